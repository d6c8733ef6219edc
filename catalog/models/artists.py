from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.urls import reverse

from catalog.models.access import GuardedQuerySet
from catalog.models.named import Aliased, Named
from catalog.models.songs import Credit, Song, credited_as

if TYPE_CHECKING:
    from portal.models import User


class ArtistQuerySet(GuardedQuerySet["Artist"]):
    def _seen_by(self, user: "User") -> models.Q:
        def on_roster(artist: str) -> models.Exists:
            # Nested, so that the database starts from the artist's few credits.
            own = Song.objects.filter(pk=models.OuterRef("song"), label__in=user.labels.all())
            return models.Exists(
                Credit.objects.filter(models.Exists(own), artist=models.OuterRef(artist))
            )

        members = Artist.members.through.objects.filter(on_roster("from_artist"))
        return (
            models.Q(on_roster("pk"))
            | models.Q(pk__in=members.values("to_artist"))
            | models.Q(pk__in=credited_as(user))
        )

    def _owned_by(self, user: "User") -> models.Q:
        """Labels share artists, so a label may change only those that no other label credits."""
        credits = Credit.objects.filter(artist=models.OuterRef("pk"))
        own = models.Q(song__label__in=user.labels.all())
        return models.Q(models.Exists(credits.filter(own)), ~models.Exists(credits.exclude(own)))


class Artist(Aliased):
    """A person or a band."""

    members = models.ManyToManyField("self", symmetrical=False, related_name="bands", blank=True)
    accounts = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="artists", blank=True)

    objects = ArtistQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("catalog:artist", args=[self.pk])


class ArtistAlias(Named):
    artist = models.ForeignKey(Artist, models.CASCADE, related_name="aliases")
