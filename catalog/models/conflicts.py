from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet

if TYPE_CHECKING:
    from portal.models import User


class ConflictQuerySet(GuardedQuerySet["Conflict"]):
    def _seen_by(self, user: "User") -> models.Q:
        labels = user.labels.all()
        return models.Q(song__label__in=labels) | models.Q(first_song__label__in=labels)

    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(pk__in=[])


class Conflict(models.Model):
    """A song has the sound or the ISRC of one that another label registered first."""

    class Outcome(models.TextChoices):
        OPEN = "open", _("Open")
        FIRST = "first", _("The first registration stands")
        LATER = "later", _("The later registration stands")
        DISTINCT = "distinct", _("They are different recordings")

    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="conflicts")
    first_song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="challenges")
    isrc = models.CharField(max_length=12, blank=True, db_index=True)
    shared_s = models.FloatField(default=0)  # how much sound they have in common
    # Set when the very same file was delivered again: no second master exists then.
    sha256 = models.CharField(max_length=64, blank=True, db_index=True)
    file_name = models.TextField(blank=True)
    outcome = models.CharField(max_length=8, choices=Outcome, default=Outcome.OPEN)
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    settled_at = models.DateTimeField(null=True, blank=True)
    settled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, related_name="+", null=True, blank=True
    )

    objects = ConflictQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["song", "first_song"], name="conflict_once"),
        )

    def __str__(self) -> str:
        return f"Conflict {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("catalog:conflict", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.outcome == self.Outcome.OPEN

    @property
    def summary_for_later_label(self) -> str:
        if self.outcome == self.Outcome.FIRST:
            return gettext("the operator has ruled for the label that registered it first")
        if self.shared_s:
            return gettext(
                "another label registered this recording first: the operator will decide"
            )
        return gettext("another label holds the ISRC %(isrc)s: the operator will decide") % {
            "isrc": self.isrc
        }
