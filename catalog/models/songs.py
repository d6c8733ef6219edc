import uuid
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from django.apps import apps
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.batches import fetch_in
from catalog.models.access import GuardedQuerySet, Visitor
from catalog.text.folding import name_key, search_text

if TYPE_CHECKING:
    from portal.models import User

MAX_TITLE_LENGTH = 300


def credited_as(user: "User") -> "models.QuerySet[Any]":
    """The ids of a user's artists and of the bands that they play in."""
    artist: Any = apps.get_model("catalog", "Artist")
    own = user.artists.all()
    bands = artist.members.through.objects.filter(to_artist__in=own).values("from_artist")
    ids: models.QuerySet[Any] = artist.objects.filter(models.Q(pk__in=own) | models.Q(pk__in=bands))
    return ids.values("pk")


class SongQuerySet(GuardedQuerySet["Song"]):
    def current(self) -> Self:
        """Without the songs that were merged into others."""
        return self.filter(merged_into__isnull=True)

    def visible_to(self, user: Visitor) -> Self:
        return self.known_to(user).current()

    def known_to(self, user: Visitor) -> Self:
        """The visible songs, and those that were until they were merged into others."""
        return super().visible_to(user)

    def editable_by(self, user: Visitor) -> Self:
        return super().editable_by(user).current()

    def crediting(self, user: "User") -> Self:
        return self.filter(_credits(user))

    def by_isrc(self, isrcs: Iterable[str]) -> dict[str, "Song"]:
        """The song that each known ISRC stands for today, following merges."""
        songs = fetch_in(self.select_related("merged_into"), "isrc", isrcs)
        return {song.isrc: song.merged_into or song for song in songs}

    def _seen_by(self, user: "User") -> models.Q:
        return self._owned_by(user) | _credits(user)


def _credits(user: "User") -> models.Q:
    return models.Q(pk__in=Credit.objects.filter(artist__in=credited_as(user)).values("song"))


class Song(models.Model):
    """One recording. It may exist before its audio, and without an ISRC or a label."""

    class Kind(models.TextChoices):
        MUSIC = "music", _("Music")
        ADVERT = "advert", _("Advert")
        JINGLE = "jingle", _("Jingle")

    uid = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    label = models.ForeignKey(
        "catalog.Label", models.PROTECT, related_name="songs", null=True, blank=True
    )
    album = models.ForeignKey(
        "catalog.Album", models.SET_NULL, related_name="songs", null=True, blank=True
    )
    artists = models.ManyToManyField("catalog.Artist", through="Credit", related_name="songs")
    kind = models.CharField(_("kind"), max_length=8, choices=Kind, default=Kind.MUSIC)
    isrc = models.CharField(_("ISRC"), max_length=12, blank=True, db_index=True)
    title = models.CharField(_("title"), max_length=MAX_TITLE_LENGTH)
    version = models.CharField(_("version"), max_length=200, blank=True)
    producer = models.CharField(_("producer"), max_length=500, blank=True)
    studio = models.CharField(_("studio"), max_length=200, blank=True)
    engineer = models.CharField(_("engineer"), max_length=500, blank=True)
    composers = models.CharField(_("composers"), max_length=1000, blank=True)
    iswc = models.CharField(_("ISWC"), max_length=11, blank=True)
    genre = models.CharField(_("genre"), max_length=100, blank=True)
    language = models.CharField(_("language"), max_length=3, blank=True)  # ISO 639
    country = models.CharField(_("country"), max_length=2, blank=True)  # ISO 3166-1
    duration_s = models.FloatField(_("length"), null=True, blank=True)

    # The file that a sheet or DDEX message named, so that audio which comes later finds its song.
    expected_file = models.TextField(blank=True, editable=False)
    expected_file_key = models.TextField(blank=True, db_index=True, editable=False)
    # Field name -> text as delivered, where it was converted from Zawgyi.
    originals = models.JSONField(default=dict, blank=True, editable=False)
    # Some Burmese text may be Zawgyi or Unicode, and nobody has said which.
    encoding_unsure = models.BooleanField(default=False, editable=False)

    # Derived, so that lists and search need no joins.
    artist_name = models.TextField(blank=True, editable=False)
    key = models.TextField(db_index=True, editable=False)
    search_text = models.TextField(editable=False)

    created_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True, editable=False)
    # A merged song stays, for closed statements point to it. This is always a current song.
    merged_into = models.ForeignKey(
        "self",
        models.PROTECT,
        related_name="absorbed",
        null=True,
        blank=True,
        editable=False,
        db_index=False,
    )

    objects = SongQuerySet.as_manager()

    class Meta:
        # Partial: SQLite would take a full index to find the songs that are not merged, nearly all.
        indexes = (
            models.Index(
                fields=["merged_into"],
                condition=models.Q(merged_into__isnull=False),
                name="song_merged",
            ),
            models.Index(fields=["id"], condition=~models.Q(kind="music"), name="song_not_music"),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["isrc"], condition=~models.Q(isrc=""), name="song_isrc_unique"
            ),
            models.CheckConstraint(condition=~models.Q(title=""), name="song_has_title"),
            models.CheckConstraint(
                condition=~models.Q(merged_into=models.F("pk")), name="song_not_merged_into_itself"
            ),
        )

    def __str__(self) -> str:
        return f"{self.title} ({self.version})" if self.version else self.title

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.key = name_key(self.title)
        self.search_text = self.search_text or search_text(self.title, self.artist_name, self.isrc)
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("catalog:song", args=[self.pk])


class Credit(models.Model):
    class Role(models.TextChoices):
        MAIN = "artist", _("Artist")
        FEATURED = "featured", _("Featured artist")
        BAND = "band", _("Band")

    song = models.ForeignKey(Song, models.CASCADE, related_name="credits")
    artist = models.ForeignKey("catalog.Artist", models.PROTECT, related_name="credits")
    role = models.CharField(max_length=8, choices=Role, default=Role.MAIN)
    position = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ("position", "pk")
        constraints = (
            models.UniqueConstraint(fields=["song", "artist", "role"], name="credit_once"),
        )

    def __str__(self) -> str:
        return f"{self.artist} on {self.song}"
