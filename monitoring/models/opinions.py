from django.db import models

from catalog.models import Song
from monitoring.models.plays import Play


class Opinion(models.Model):
    """What one method makes of a play's audio. It outlives the audio, and changes no status."""

    class Verdict(models.TextChoices):
        PENDING = "pending"
        FOUND = "found"
        PARTLY = "partly"
        NOT_FOUND = "not_found"
        NONE = "none"  # `note` says why

    play = models.ForeignKey(Play, models.CASCADE, related_name="opinions", db_index=False)
    method = models.CharField(max_length=20)
    asked_at = models.DateTimeField(auto_now_add=True)
    # The play as it was then. If that changes, the opinion no longer stands.
    song = models.ForeignKey(Song, models.CASCADE, related_name="+")
    start = models.DateTimeField()
    end = models.DateTimeField()

    verdict = models.CharField(max_length=10, choices=Verdict, default=Verdict.PENDING)
    heard_s = models.FloatField(default=0)
    found_s = models.FloatField(default=0)
    ber = models.FloatField(null=True)
    note = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["play", "method"], name="opinion_once"),)

    def __str__(self) -> str:
        return f"{self.method} on play {self.play_id}"
