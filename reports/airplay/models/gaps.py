"""Derived from the catalogue, so that its health is quick to read. See `health/stored.py`."""

from django.db import models


class StoredGap(models.Model):
    """What a current song lacked when it was last checked."""

    song = models.ForeignKey(
        "catalog.Song", models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False
    )
    label = models.ForeignKey(
        "catalog.Label", models.DO_NOTHING, related_name="+", null=True, db_constraint=False
    )
    gap = models.CharField(max_length=20)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["song", "gap"], name="gap_stored_once"),)

    def __str__(self) -> str:
        return f"Song {self.song_id}: {self.gap}"


class Recheck(models.Model):
    """A song whose stored gaps no longer hold. Triggers write these."""

    song = models.ForeignKey(
        "catalog.Song", models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False
    )
    due = models.DateField(null=True)  # when later shares come into force; null is at once

    def __str__(self) -> str:
        return f"Song {self.song_id}"
