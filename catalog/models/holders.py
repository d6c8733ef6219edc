from typing import TYPE_CHECKING

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from catalog.models.named import Aliased, Named

if TYPE_CHECKING:
    from portal.models import User


class HolderQuerySet(GuardedQuerySet["Holder"]):
    """`visible_to` gives the holders whose money a user may see."""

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

    objects = HolderQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("catalog:holder", args=[self.pk])


class HolderAlias(Named):
    holder = models.ForeignKey(Holder, models.CASCADE, related_name="aliases")
