from typing import TYPE_CHECKING, Self

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from catalog.models.artists import Artist, ArtistAlias
from catalog.models.labels import Label, LabelAlias
from catalog.models.named import Aliased, Named

if TYPE_CHECKING:
    from portal.models import User


class HolderQuerySet(GuardedQuerySet["Holder"]):
    """`visible_to` gives the holders whose money a user may see."""

    def awaiting_link(self) -> Self:
        """Those that have the name of a label or artist, whose accounts do not see their money."""
        is_namesake = models.Q()
        for model in (Artist, ArtistAlias, Label, LabelAlias):
            is_namesake |= models.Q(models.Exists(model.objects.filter(key=models.OuterRef("key"))))
        return self.filter(is_namesake, label=None, artist=None, is_kept_unlinked=False)

    def _seen_by(self, user: "User") -> models.Q:
        return models.Q(label__in=user.labels.all()) | models.Q(artist__in=user.artists.all())

    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(pk__in=[])


class Holder(Aliased):
    """A payee. The accounts of its label or artist see its money."""

    label = models.ForeignKey(
        "catalog.Label", models.PROTECT, related_name="holders", null=True, blank=True
    )
    artist = models.ForeignKey(
        "catalog.Artist", models.PROTECT, related_name="holders", null=True, blank=True
    )
    ipi = models.CharField(_("IPI name number"), max_length=11, blank=True)
    # The operator has said that it is not the label or artist of its name.
    is_kept_unlinked = models.BooleanField(default=False, editable=False)

    objects = HolderQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("catalog:holder", args=[self.pk])

    @property
    def is_linkable(self) -> bool:
        return not (self.label_id or self.artist_id or self.is_kept_unlinked)


class HolderAlias(Named):
    holder = models.ForeignKey(Holder, models.CASCADE, related_name="aliases")
