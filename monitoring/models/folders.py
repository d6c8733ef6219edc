from django.db import models

from monitoring.models.channels import Channel
from monitoring.models.jobs import CaptureJob


class FolderFile(models.Model):
    """A file that a watched folder has imported. It outlives a recording that is removed."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    job = models.ForeignKey(CaptureJob, models.SET_NULL, related_name="+", null=True)
    file_name = models.CharField(max_length=500)
    start = models.DateTimeField()  # as its name was read then
    sha256 = models.CharField(max_length=64)
    # Release 0.1.0 kept neither of these.
    named_start = models.CharField(max_length=40, blank=True)  # ISO 8601, as the name has it
    audio_sha256 = models.CharField(max_length=64, blank=True)  # without its tags

    class Meta:
        indexes = (models.Index(fields=["channel", "start"]),)

    def __str__(self) -> str:
        return self.file_name
