from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from catalog.models.songs import MAX_TITLE_LENGTH, Song
from catalog.text.folding import name_key, search_text

if TYPE_CHECKING:
    from portal.models import User


class AlbumQuerySet(GuardedQuerySet["Album"]):
    def _seen_by(self, user: "User") -> models.Q:
        credited = Song.objects.crediting(user).values("album")
        return self._owned_by(user) | models.Q(pk__in=credited)


class Album(models.Model):
    label = models.ForeignKey(
        "catalog.Label", models.PROTECT, related_name="albums", null=True, blank=True
    )
    title = models.CharField(_("title"), max_length=MAX_TITLE_LENGTH)
    original_title = models.TextField(blank=True, editable=False)  # as delivered, if in Zawgyi
    # As the sleeve has it, such as "Various Artists". Empty: whoever its songs credit.
    artist_name = models.TextField(_("album artist"), blank=True, default="")
    upc = models.CharField(_("UPC or EAN"), max_length=13, blank=True, db_index=True)
    released_on = models.DateField(_("release date"), null=True, blank=True)
    key = models.TextField(db_index=True, editable=False)
    search_text = models.TextField(editable=False)

    objects = AlbumQuerySet.as_manager()

    class Meta:
        ordering = ("key", "pk")
        constraints = (
            models.UniqueConstraint(
                fields=["label", "upc"], condition=~models.Q(upc=""), name="album_upc_once_a_label"
            ),
        )

    def __str__(self) -> str:
        return self.title

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive_keys()
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("catalog:album", args=[self.pk])

    def performer(self, songs: Iterable[Song]) -> str:
        """The album artist, or else the one whom most of these songs of it credit."""
        credited = Counter(song.artist_name for song in songs if song.artist_name).most_common()
        if self.artist_name or not credited:
            return self.artist_name
        return credited[0][0] if len(credited) == 1 else _("%s and others") % credited[0][0]

    def derive_keys(self) -> None:
        self.key = name_key(self.title)
        self.search_text = search_text(self.title, self.original_title, self.artist_name, self.upc)
