from django.db import models

from monitoring.models.plays import Play


class Clip(models.Model):
    """A play's own copy of its air, kept after the segments have expired."""

    # Emptied rather than cascaded, so that retention finds the files and deletes them.
    play = models.OneToOneField(Play, models.SET_NULL, related_name="clip", null=True)
    start = models.DateTimeField()
    end = models.DateTimeField()
    audio = models.FileField(max_length=200)
    picture = models.FileField(max_length=200, blank=True)
    air_stored_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return str(self.audio.name)
