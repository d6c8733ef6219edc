from typing import TYPE_CHECKING, Self

from django.conf import settings
from django.db import models

from catalog.models.access import GuardedQuerySet
from catalog.models.artists import Artist
from catalog.models.labels import Label

if TYPE_CHECKING:
    from portal.models import User


class SponsorshipQuerySet(GuardedQuerySet["Sponsorship"]):
    def in_force(self) -> Self:
        return self.filter(artist__accounts=models.F("user"))

    def paused(self) -> Self:
        return self.exclude(pk__in=self.in_force()).select_related("artist", "user")

    def _owned_by(self, user: "User") -> models.Q:
        """An inviter may work for several labels, whose staff each see only their own artists."""
        own = user.labels.all()
        given_by = Sponsorship.labels.through.objects.values("sponsorship")
        by_others = given_by.filter(label__in=Label.objects.exclude(pk__in=own))
        return models.Q(pk__in=given_by.filter(label__in=own)) & (
            ~models.Q(pk__in=by_others) | models.Q(artist__in=Artist.objects.visible_to(user))
        )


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
