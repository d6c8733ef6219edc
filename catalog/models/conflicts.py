from typing import TYPE_CHECKING, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from catalog.models.masters import Master
from catalog.models.songs import Song

if TYPE_CHECKING:
    from portal.models import User


class ConflictQuerySet(GuardedQuerySet["Conflict"]):
    def open(self) -> Self:
        return self.filter(outcome=Conflict.Outcome.OPEN)

    def of(self, song: Song) -> Self:
        return self.filter(models.Q(song=song) | models.Q(first_song=song))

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
        WITHDRAWN = "withdrawn", _("Withdrawn")

    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="conflicts")
    first_song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="challenges")
    isrc = models.CharField(max_length=12, blank=True, db_index=True)
    shared_s = models.FloatField(default=0)  # how much sound they have in common
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.OPEN)
    # While it is open again, the last ruling's effects stand, and only a ruling can end it.
    was_reopened = models.BooleanField(default=False)
    # What the next ruling needs to undo a move of the ISRC. It may have come off a merged song.
    isrc_taken_from = models.ForeignKey(
        "catalog.Song", models.PROTECT, related_name="+", null=True, blank=True
    )
    replaced_isrc = models.CharField(max_length=12, blank=True)
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    settled_at = models.DateTimeField(null=True, blank=True)
    settled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, related_name="+", null=True, blank=True
    )

    objects = ConflictQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Conflict {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("catalog:conflict", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.outcome == self.Outcome.OPEN

    @property
    def sides(self) -> tuple[Song, Song]:
        return self.first_song, self.song

    @property
    def winner(self) -> Song | None:
        winners = {self.Outcome.FIRST.value: self.first_song, self.Outcome.LATER.value: self.song}
        return winners.get(self.outcome)

    @property
    def has_merged_its_songs(self) -> bool:
        """Release 0.1.0 gave a recording to the winner by merging the loser's song into it."""
        return bool(self.song.merged_into_id or self.first_song.merged_into_id)

    def opponent_of(self, song: Song) -> Song:
        return self.first_song if song == self.song else self.song

    def is_lost_by(self, song: Song) -> bool:
        return self.winner == self.opponent_of(song)

    def own_side(self, user: "User") -> Song:
        """The song of the account's label: the later one, if it may see both."""
        sees_later = user.is_operator or self.song.label in user.labels.all()
        return self.song if sees_later else self.first_song

    def isrc_holder(self) -> Song | None:
        """The song that the contested ISRC stands for today."""
        return Song.objects.by_isrc([self.isrc]).get(self.isrc) if self.isrc else None


class ContestedMaster(models.Model):
    """A file with the sound that a conflict is about. A ruling moves these and no others."""

    conflict = models.ForeignKey(Conflict, models.CASCADE, related_name="contested")
    master = models.ForeignKey(Master, models.CASCADE, related_name="contests")
    is_later = models.BooleanField()  # whether it was registered for the later song
    # Where both delivered the very same file there is one master. These are its name and its
    # withdrawal for the side that does not have it at present.
    copy_name = models.TextField(blank=True)
    copy_withdrawn_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("master_id",)
        constraints = (
            models.UniqueConstraint(fields=["conflict", "master"], name="master_contested_once"),
        )

    def __str__(self) -> str:
        return f"{self.master} in {self.conflict}"

    @property
    def registered_for(self) -> Song:
        return self.conflict.song if self.is_later else self.conflict.first_song

    @property
    def challenger(self) -> Song | None:
        """Before any ruling: the song that waits for one to have this file monitored."""
        if self.copy_name:
            return self.conflict.opponent_of(self.registered_for)
        return self.registered_for if self.master.state == Master.State.HELD else None
