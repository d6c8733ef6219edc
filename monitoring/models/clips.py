from django.db import models

from monitoring.models.plays import Play
from portal.storage.stored_files import is_intact


class Clip(models.Model):
    """A play's own copy of its air, kept after the segments have expired."""

    # Emptied rather than cascaded, so that retention finds the files and deletes them.
    play = models.OneToOneField(Play, models.SET_NULL, related_name="clip", null=True)
    start = models.DateTimeField()
    end = models.DateTimeField()
    audio = models.FileField(max_length=200)
    picture = models.FileField(max_length=200, blank=True)
    # Null for files that an earlier release stored: hashing them later would vouch for damage.
    size_bytes = models.PositiveIntegerField(null=True)
    sha256 = models.CharField(max_length=64, null=True)  # noqa: DJ001
    picture_sha256 = models.CharField(max_length=64, null=True)  # noqa: DJ001
    air_stored_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return str(self.audio.name)

    def is_intact(self) -> bool:
        return is_intact(str(self.audio), self.sha256, self.size_bytes)
