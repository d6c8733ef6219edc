from datetime import date
from typing import TYPE_CHECKING

from django.db import models
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from catalog.models.holders import Holder

if TYPE_CHECKING:
    from portal.models import User

BEGINNING = date(1900, 1, 1)  # the start of shares that were given without a date


class Right(models.TextChoices):
    RECORDING = "recording", _("Recording")
    COMPOSITION = "composition", _("Composition")


class Role(models.TextChoices):
    LABEL = "label", _("Label")
    ARTIST = "artist", _("Artist")
    WRITER = "writer", _("Writer")
    PUBLISHER = "publisher", _("Publisher")
    PRODUCER = "producer", _("Producer")
    OTHER = "other", _("Other")


class ShareQuerySet(GuardedQuerySet["Share"]):
    def _seen_by(self, user: "User") -> models.Q:
        return self._owned_by(user) | models.Q(holder__in=Holder.objects.visible_to(user))

    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(song__label__in=user.labels.all())


class Share(models.Model):
    """A holder's part of a right. The shares of one song, right and date are a set, which stands
    until a later set replaces it."""

    song = models.ForeignKey("catalog.Song", models.CASCADE, related_name="shares")
    right = models.CharField(_("right"), max_length=11, choices=Right)
    valid_from = models.DateField(_("from"), default=BEGINNING)
    holder = models.ForeignKey(Holder, models.PROTECT, related_name="shares")
    role = models.CharField(_("role"), max_length=9, choices=Role, default=Role.OTHER)
    percent = models.DecimalField(_("percent"), max_digits=9, decimal_places=6)
    disputed = models.BooleanField(_("disputed"), default=False)

    objects = ShareQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["song", "right", "valid_from", "holder", "role"], name="share_once"
            ),
            models.CheckConstraint(
                condition=models.Q(percent__gte=0, percent__lte=100), name="share_is_a_percentage"
            ),
        )

    def __str__(self) -> str:
        return f"{self.holder}: {self.percent.normalize():f}%"
