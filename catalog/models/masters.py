from typing import TYPE_CHECKING, Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from portal.storage.stored_files import is_intact

if TYPE_CHECKING:
    from portal.models import User


class MasterQuerySet(GuardedQuerySet["Master"]):
    def in_force(self) -> Self:
        return self.filter(withdrawn_at__isnull=True, song__withdrawn_at__isnull=True)

    def standing(self) -> Self:
        """Those that count as their song's audio: neither withdrawn nor lost in a conflict."""
        return self.filter(withdrawn_at__isnull=True).exclude(state=Master.State.LOST)

    def matchable(self) -> Self:
        return self.in_force().filter(state=Master.State.READY)

    def with_unconfirmed_plays(self) -> Self:
        """Withdrawn files whose plays may not be their song's. Each has its `play_count`."""
        unasked = self.filter(withdrawn_at__isnull=False, plays_confirmed=False)
        return unasked.annotate(play_count=models.Count("plays")).filter(play_count__gt=0)

    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(label__in=user.labels.all(), song__label__in=user.labels.all())


class Master(models.Model):
    """One audio file of a song. It never exists without its fingerprint."""

    class State(models.TextChoices):
        CHECKING = "checking", _("Checking for duplicates")
        READY = "ready", _("Monitored")
        HELD = "held", _("Held by a conflict")
        LOST = "lost", _("Not monitored: ruled another label's")

    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="masters")
    # Who supplied the file. It stays private to them even if a conflict moves it to another song.
    label = models.ForeignKey(
        "catalog.Label", models.PROTECT, related_name="masters", null=True, blank=True
    )
    file = models.FileField(max_length=200)
    file_name = models.TextField()
    file_key = models.TextField(db_index=True, editable=False)
    sha256 = models.CharField(max_length=64, unique=True)
    size_bytes = models.PositiveBigIntegerField(default=0)
    duration_s = models.FloatField()
    fingerprint = models.FileField(max_length=200)
    fingerprint_version = models.PositiveSmallIntegerField(default=0)
    waveform = models.BinaryField(default=b"")  # one byte a bar, 255 for the loudest
    state = models.CharField(max_length=8, choices=State, default=State.READY, db_index=True)
    created_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    # Since it was withdrawn, a person has said that the plays which it heard are this song's.
    plays_confirmed = models.BooleanField(default=False, db_default=False)

    objects = MasterQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_standing(self) -> bool:
        return not self.withdrawn_at and self.state != self.State.LOST

    @property
    def is_in_force(self) -> bool:
        return not self.withdrawn_at and not self.song.withdrawn_at

    def is_intact(self) -> bool:
        return is_intact(str(self.file), self.sha256)
