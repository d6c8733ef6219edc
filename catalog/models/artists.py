from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.urls import reverse

from catalog.models.access import GuardedQuerySet
from catalog.models.named import Named
from catalog.models.songs import Credit, credited_as

if TYPE_CHECKING:
    from portal.models import User


class ArtistQuerySet(GuardedQuerySet["Artist"]):
    def _seen_by(self, user: "User") -> models.Q:
        roster = Credit.objects.filter(song__label__in=user.labels.all()).values("artist")
        members = Artist.members.through.objects.filter(from_artist__in=roster)
        return (
            models.Q(pk__in=roster)
            | models.Q(pk__in=members.values("to_artist"))
            | models.Q(pk__in=credited_as(user))
        )

    def _owned_by(self, user: "User") -> models.Q:
        """Labels share artists, so a label may change only those that no other label credits."""
        credits = Credit.objects.filter(artist=models.OuterRef("pk"))
        own = models.Q(song__label__in=user.labels.all())
        return models.Q(models.Exists(credits.filter(own)), ~models.Exists(credits.exclude(own)))


class Artist(Named):
    """A person or a band."""

    members = models.ManyToManyField("self", symmetrical=False, related_name="bands", blank=True)
    accounts = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="artists", blank=True)

    objects = ArtistQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("catalog:artist", args=[self.pk])

    def other_names(self) -> list[str]:
        return [alias.name for alias in self.aliases.all()] if self.pk else []


class Alias(Named):
    """Another name of an artist. An import that meets it credits the artist."""

    artist = models.ForeignKey(Artist, models.CASCADE, related_name="aliases")
