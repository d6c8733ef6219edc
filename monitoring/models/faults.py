"""What the recogniser had to leave out, kept on record until it has been made up for."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from monitoring.models.blocks import FingerprintBlock
from monitoring.models.jobs import CaptureJob


class PassedOver(models.Model):
    """A stretch of air that one kind of work could not do, and went on without."""

    class Work(models.TextChoices):
        LIVE = "live", _("Live matching")
        RECORDING = "recording", _("Matching a recording")
        PAST_AIR = "past_air", _("The search for new masters")
        REPEATS = "repeats", _("The search for repeats")

    work = models.CharField(max_length=20, choices=Work)
    job = models.ForeignKey(CaptureJob, models.CASCADE, related_name="passed_over")
    block = models.ForeignKey(  # for the two searches
        FingerprintBlock, models.CASCADE, related_name="passed_over", null=True
    )
    start = models.DateTimeField()
    end = models.DateTimeField()
    cause = models.CharField(max_length=500)
    lost_file = models.CharField(max_length=200, blank=True)  # whose return would mend it
    noted_at = models.DateTimeField(auto_now_add=True)
    is_due = models.BooleanField(default=False)  # it is being tried again
    is_dismissed = models.BooleanField(default=False)  # it raises no alert

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["work", "job", "start"], name="passed_over_once"),
        )

    def __str__(self) -> str:
        return f"{self.get_work_display()} of {self.job} at {self.start:%Y-%m-%d %H:%M:%S %Z}"

    @property
    def duration_s(self) -> float:
        return (self.end - self.start).total_seconds()


class LostMaster(models.Model):
    """A master that air is being matched without, because its files cannot be read."""

    master = models.ForeignKey("catalog.Master", models.CASCADE, related_name="+")
    # A published method lacks it, and has no use for the default recogniser's fingerprint.
    needs_audio = models.BooleanField(default=False)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["master", "needs_audio"], name="master_lost_once"),
        )

    def __str__(self) -> str:
        return str(self.master)
