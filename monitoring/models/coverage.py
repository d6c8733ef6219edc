from django.db import models
from django.db.models import F, Q

from monitoring.models.channels import Channel


class AirSpan(models.Model):
    """A run of whole seconds that were heard, or were silent. A channel's spans never overlap,
    and a second in none of them was not monitored."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="spans", db_index=False)
    start_s = models.BigIntegerField()  # Unix time
    end_s = models.BigIntegerField()
    silent = models.BooleanField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["channel", "end_s"], name="span_stored_once"),
            models.CheckConstraint(condition=Q(end_s__gt=F("start_s")), name="span_runs_forwards"),
        )

    def __str__(self) -> str:
        return f"{self.channel} {self.start_s}-{self.end_s}"


class DoubledTime(models.Model):
    """Time that a clock went through twice. Only the first air was kept, so it is a gap."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="doubled_times")
    start = models.DateTimeField()
    end = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.channel} at {self.start:%Y-%m-%d %H:%M:%S %Z}"
