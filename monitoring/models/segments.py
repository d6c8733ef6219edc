from datetime import datetime, timedelta

from django.db import models
from django.db.models import Q

from monitoring.models.channels import Channel
from monitoring.models.jobs import CaptureJob
from portal.storage.stored_files import is_intact


class Segment(models.Model):
    """Compressed audio as it was received: some seconds of a stream, or a whole recording.

    The file decodes by itself. Its first `lead_in_s` only prime the decoder; the `duration_s`
    after them are the air from `start`.
    """

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="segments", db_index=False)
    job = models.ForeignKey(CaptureJob, models.CASCADE, related_name="segments", db_index=False)
    start = models.DateTimeField()
    duration_s = models.FloatField()
    lead_in_s = models.FloatField(default=0)
    file = models.FileField(max_length=200)
    size_bytes = models.PositiveBigIntegerField(default=0)
    # Null for live air that an earlier release stored: hashing it later would vouch for damage.
    sha256 = models.CharField(max_length=64, null=True)  # noqa: DJ001
    stream_title = models.CharField(max_length=500, blank=True)
    stored_at = models.DateTimeField(auto_now_add=True)

    class Stage(models.IntegerChoices):
        WAITING = 0
        PREVIEWED = 1  # matched in a provisional block
        DONE = 2  # part of a lasting block
        SET_ASIDE = 3  # the engine failed on it, or its file cannot be read

    stage = models.PositiveSmallIntegerField(choices=Stage, default=Stage.WAITING)

    class Meta:
        indexes = (
            models.Index(fields=["channel", "start"]),
            models.Index(fields=["stage", "stored_at"]),
            models.Index(fields=["stage", "channel"]),
        )
        constraints = (
            models.UniqueConstraint(fields=["job", "start"], name="segment_stored_once"),
            models.CheckConstraint(
                condition=Q(duration_s__gte=0, lead_in_s__gte=0), name="segment_runs_forwards"
            ),
        )

    def __str__(self) -> str:
        return str(self.file.name)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.duration_s)

    def is_intact(self) -> bool:
        return is_intact(str(self.file), self.sha256, self.size_bytes)
