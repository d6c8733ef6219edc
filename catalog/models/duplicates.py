from typing import TYPE_CHECKING

from django.db import models

from catalog.models.access import GuardedQuerySet

if TYPE_CHECKING:
    from portal.models import User


class DuplicateQuerySet(GuardedQuerySet["Duplicate"]):
    def _owned_by(self, user: "User") -> models.Q:
        labels = user.labels.all()
        return models.Q(song__label__in=labels, first_song__label__in=labels)


class Duplicate(models.Model):
    """Two songs of one label that sound the same: an offer to merge them."""

    song = models.ForeignKey("catalog.Song", models.CASCADE, related_name="duplicates")
    first_song = models.ForeignKey("catalog.Song", models.CASCADE, related_name="later_duplicates")
    shared_s = models.FloatField()
    dismissed = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = DuplicateQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["song", "first_song"], name="duplicate_once"),
        )

    def __str__(self) -> str:
        return f"{self.song} sounds like {self.first_song}"
