from datetime import datetime
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import Visitor
from monitoring.models.channels import Channel


class CaptureJobQuerySet(models.QuerySet["CaptureJob"]):
    def visible_to(self, user: Visitor) -> Self:
        return self.filter(channel__in=Channel.objects.visible_to(user))

    def recordings(self) -> Self:
        return self.filter(kind=CaptureJob.Kind.RECORDING)


class CaptureJob(models.Model):
    """One unbroken stretch of listening, live or from a recording, and how it ended."""

    class Kind(models.TextChoices):
        LIVE = "live", _("Live")
        RECORDING = "recording", _("Recording")

    class Outcome(models.TextChoices):
        OPEN = "open", _("In progress")
        FINISHED = "finished", _("Finished")
        STOPPED = "stopped", _("Stopped")
        LOST = "lost", _("Source lost")
        FAILED = "failed", _("Failed")

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="jobs")
    kind = models.CharField(max_length=20, choices=Kind, default=Kind.LIVE)
    start = models.DateTimeField()
    end = models.DateTimeField()  # of the air stored (live) or read (recording) so far
    outcome = models.CharField(max_length=20, choices=Outcome, default=Outcome.OPEN)
    detail = models.CharField(max_length=500, blank=True)
    # To jobs that were stored before it. Those of release 0.1.0 do not: their plays must stay.
    yields_air = models.BooleanField(default=True)

    # Recordings only.
    file_name = models.CharField(max_length=500, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    method = models.CharField(max_length=20, blank=True)  # if not the channel's
    damaged_s = models.FloatField(default=0)
    covered_s = models.FloatField(default=0)  # of it, that earlier jobs heard
    differing_s = models.FloatField(default=0)  # of those, that sounded different
    same_file_as = models.ForeignKey(  # the channel's first recording of this file
        "self", models.SET_NULL, related_name="+", null=True, blank=True
    )
    is_confirmed = models.BooleanField(default=False)  # that the file did air again
    touched_at = models.DateTimeField(auto_now_add=True)  # last sign of work on it

    # Not stored: tells whoever has just given the recording again that its file was put back.
    was_restored = False

    objects = CaptureJobQuerySet.as_manager()

    class Meta:
        indexes = (
            models.Index(fields=["channel", "start"]),
            models.Index(fields=["channel", "sha256"], name="job_by_file"),
        )
        constraints = (
            models.CheckConstraint(condition=Q(end__gte=F("start")), name="job_runs_forwards"),
            models.UniqueConstraint(
                fields=["channel", "start", "sha256"],
                condition=Q(kind="recording"),
                name="recording_stored_once",
            ),
        )

    def __str__(self) -> str:
        return self.file_name or f"{self.channel} from {self.start:%Y-%m-%d %H:%M:%S %Z}"

    def get_absolute_url(self) -> str:
        if self.kind == self.Kind.LIVE:
            return f"{self.channel.get_absolute_url()}?day={self.local_start.date()}"
        return reverse("monitoring:recording", args=[self.pk])

    def others_of_file(self) -> CaptureJobQuerySet:
        """The channel's other recordings of the same file."""
        same = CaptureJob.objects.filter(channel=self.channel_id, sha256=self.sha256)
        return same.exclude(sha256="").exclude(pk=self.pk)

    @property
    def is_unconfirmed(self) -> bool:
        """Then its plays wait in review."""
        return self.same_file_as_id is not None and not self.is_confirmed

    @property
    def stretch(self) -> tuple[float, float]:
        return self.start.timestamp(), self.end.timestamp()

    @property
    def local_start(self) -> datetime:
        return self.start.astimezone(self.channel.zone)

    @property
    def duration_s(self) -> float:
        return (self.end - self.start).total_seconds()
