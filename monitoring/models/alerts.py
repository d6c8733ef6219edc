from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from monitoring.models.channels import Channel


class Alert(models.Model):
    """One spell of trouble, from when it was noticed until it cleared."""

    class Kind(models.TextChoices):
        DEAD_AIR = "dead_air", _("Dead air")
        STREAM_LOST = "stream_lost", _("Stream lost")
        BACKLOG = "backlog", _("Matching is behind")
        DISK = "disk", _("Disk nearly full")
        CLOCK = "clock", _("A clock was changed")
        STORAGE = "storage", _("Stored files are away")
        PASSED_OVER = "passed_over", _("Air was passed over")
        LOST_MASTERS = "lost_masters", _("Masters cannot be read")

    kind = models.CharField(max_length=20, choices=Kind)
    channel = models.ForeignKey(Channel, models.CASCADE, related_name="alerts", null=True)
    detail = models.CharField(max_length=700)
    opened_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    opening_mailed = models.BooleanField(default=False)
    closing_mailed = models.BooleanField(default=False)

    class Meta:
        ordering = ("-opened_at",)
        constraints = (
            models.UniqueConstraint(
                "kind",
                Coalesce("channel", 0, output_field=models.BigIntegerField()),
                condition=Q(closed_at=None),
                name="alert_open_once",
            ),
        )

    def __str__(self) -> str:
        kind = self.get_kind_display()
        return f"{kind}: {self.channel}" if self.channel else kind
