from django.conf import settings
from django.db import models

from catalog.models import Master, Song
from monitoring.models.channels import Channel
from monitoring.models.plays import Play


class ShelvedDecision(models.Model):
    """The verdict or mark of a play whose recording was moved or removed.

    It waits for that play to count again. The recording is named by its file, channel and start,
    which outlast its row.
    """

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+")
    sha256 = models.CharField(max_length=64)
    recording_start = models.DateTimeField()

    song = models.ForeignKey(Song, models.CASCADE, related_name="+")
    master = models.ForeignKey(Master, models.SET_NULL, related_name="+", null=True)
    offset_s = models.FloatField()  # of the play, in the recording
    duration_s = models.FloatField()

    status = models.CharField(max_length=10, choices=Play.Status)
    verdict_at = models.DateTimeField(null=True)
    verdict_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, related_name="+", null=True
    )
    verdict_note = models.CharField(max_length=500, blank=True)
    before_verdicts = models.JSONField(null=True)
    background = models.BooleanField(null=True)  # if it was marked

    def __str__(self) -> str:
        return f"{self.song} at {self.offset_s:.0f} s of {self.sha256[:8]}"

    @property
    def present_song_id(self) -> int:
        """Its play would have followed its master, or a merge."""
        return self.master.song_id if self.master else self.song.merged_into_id or self.song_id
