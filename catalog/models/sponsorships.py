from typing import Self

from django.conf import settings
from django.db import models


class SponsorshipQuerySet(models.QuerySet["Sponsorship"]):
    def in_force(self) -> Self:
        return self.filter(artist__accounts=models.F("user"))

    def paused(self) -> Self:
        return self.exclude(pk__in=self.in_force()).select_related("artist", "user")


class Sponsorship(models.Model):
    """Only a label has said that this account is the artist's.

    While the account is no member of the artist, it waits for the operator's word.
    """

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="sponsorships")
    artist = models.ForeignKey("catalog.Artist", models.CASCADE, related_name="sponsorships")
    labels = models.ManyToManyField("catalog.Label", related_name="sponsorships")  # the inviter's

    objects = SponsorshipQuerySet.as_manager()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["user", "artist"], name="sponsored_once"),)

    def __str__(self) -> str:
        return f"{self.user} as {self.artist}"
