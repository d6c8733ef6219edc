from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Self

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Credit, Song
from catalog.models.access import GuardedQuerySet
from catalog.models.songs import credited_as
from monitoring.models.channels import Channel

if TYPE_CHECKING:
    from portal.models import User

# Bounds both ends of a search, so that either index on time will do.
LONGEST_PLAY = timedelta(days=1)


def aired_for(user: "User", station: str, label: str = "") -> Q:
    """Plays of the account's songs, as a label or an artist, and of its stations.

    `station` and `label` are the lookups that lead to those; without `label`, the song does. The
    rule names ids, and only the roles that the account holds, so that indexes can serve it.
    """
    rule = Q(pk__in=[])
    if user.is_label:
        ids = [each.pk for each in user.labels.all()]
        songs = Song.objects.current().filter(label__in=ids).values("pk")
        rule |= Q(**{f"{label}__in": ids}) if label else Q(song__in=songs)
    if user.is_artist:
        artists = [each["pk"] for each in credited_as(user)]
        credits = Credit.objects.filter(artist__in=artists, song__merged_into=None)
        rule |= Q(song__in=set(credits.values_list("song", flat=True)))
    if user.is_station:
        rule |= Q(**{f"{station}__in": user.stations.all()})
    return rule


class PlayQuerySet(GuardedQuerySet["Play"]):
    def _seen_by(self, user: "User") -> Q:
        return aired_for(user, station="channel__station")

    def accepted(self) -> Self:
        return self.filter(status=Play.Status.ACCEPTED)

    def airings(self) -> Self:
        """Each airing once, as the play that leads it."""
        return self.filter(copy_of=None)

    def counted(self) -> Self:
        """The airings that are counted and paid."""
        return self.airings().accepted()

    def in_review(self) -> Self:
        """The airings that wait for a verdict."""
        return self.airings().filter(status=Play.Status.REVIEW)

    def with_copies(self) -> Self:
        """For airings whose `airing_plays`, `airing_channels` or `airing_source` are read."""
        copies = Play.objects.select_related("channel")
        return self.prefetch_related(models.Prefetch("copies", copies))

    def touching(self, start: datetime, end: datetime) -> Self:
        return self.filter(
            start__range=(start - LONGEST_PLAY, end), end__range=(start, end + LONGEST_PLAY)
        )


class Play(models.Model):
    """A song on one channel: matches joined across blocks, or a manual entry.

    A play that is no copy leads an airing, and its times, status and `background` are the airing's.
    """

    class Status(models.TextChoices):
        ACCEPTED = "accepted", _("Accepted")
        REVIEW = "review", _("In review")
        REJECTED = "rejected", _("Rejected")

    class Origin(models.TextChoices):
        HEARD = "heard", _("Heard")
        MANUAL = "manual", _("Entered manually")
        SAMPLE = "sample", _("Sample data")

    channel = models.ForeignKey(Channel, models.PROTECT, related_name="plays", db_index=False)
    song = models.ForeignKey(Song, models.PROTECT, related_name="plays", db_index=False)
    master = models.ForeignKey(
        "catalog.Master", models.SET_NULL, related_name="plays", null=True, blank=True
    )
    start = models.DateTimeField(db_index=True)
    end = models.DateTimeField()
    seconds = models.DecimalField(max_digits=9, decimal_places=3)
    origin = models.CharField(max_length=10, choices=Origin, default=Origin.HEARD)
    status = models.CharField(max_length=10, choices=Status, default=Status.ACCEPTED)
    # False while a live channel may still lengthen it.
    final = models.BooleanField(default=True)

    # What the engine measured; empty unless heard.
    master_start_s = models.FloatField(null=True, blank=True)
    tempo = models.FloatField(null=True, blank=True)
    pitch = models.FloatField(null=True, blank=True)
    score = models.FloatField(null=True, blank=True)
    ber = models.FloatField(null=True, blank=True)
    background = models.BooleanField(default=False, db_default=False)  # mostly under a voice
    # Set once a person has decided `background`, which matching then leaves alone.
    background_marked = models.BooleanField(default=False, db_default=False)

    # Set once a person has decided the status, which matching then leaves alone.
    verdict_at = models.DateTimeField(null=True, blank=True)
    verdict_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, related_name="+", null=True, blank=True
    )
    verdict_note = models.CharField(max_length=500, blank=True)
    # What each verdict replaced, oldest first, as `monitoring.plays.verdicts` writes it.
    before_verdicts = models.JSONField(null=True, blank=True)

    # Written by `monitoring.airings.keeping` alone.
    copy_of = models.ForeignKey(
        "self", models.SET_NULL, related_name="copies", null=True, blank=True, db_index=False
    )
    # While `status` or `background` follows a decision on another play of the airing, these keep
    # what it would be without. The play gets that back if it leaves the airing.
    status_alone = models.CharField(max_length=10, choices=Status, null=True, blank=True)  # noqa: DJ001
    background_alone = models.BooleanField(null=True, blank=True)

    objects = PlayQuerySet.as_manager()

    class Meta:
        indexes = (
            # Wide, so that a station's month is read without the rows of all other stations.
            models.Index(
                fields=["channel", "start", "end", "song", "status", "origin", "id", "copy_of"],
                name="play_by_channel",
            ),
            models.Index(fields=["channel", "end"]),
            models.Index(fields=["song", "start"]),
            models.Index(fields=["channel"], condition=Q(final=False), name="play_not_final"),
            models.Index(fields=["start"], condition=Q(status="review"), name="play_in_review"),
            models.Index(
                fields=["copy_of"], condition=Q(copy_of__isnull=False), name="play_copies"
            ),
        )
        constraints = (
            models.CheckConstraint(
                condition=Q(end__gte=F("start"), seconds__gte=0), name="play_runs_forwards"
            ),
            models.UniqueConstraint(
                fields=["channel", "song", "start", "origin"], name="play_stored_once"
            ),
        )

    def __str__(self) -> str:
        return f"{self.song} on {self.channel} at {self.local_start:%Y-%m-%d %H:%M:%S}"

    def get_absolute_url(self) -> str:
        return reverse("monitoring:play", args=[self.pk])

    @property
    def local_start(self) -> datetime:
        return self.start.astimezone(self.channel.zone)

    @property
    def local_end(self) -> datetime:
        return self.end.astimezone(self.channel.zone)

    @property
    def airing(self) -> "Play":
        """The play that leads this one's airing, which may be itself."""
        return self.copy_of or self

    @property
    def airing_id(self) -> int:
        return self.copy_of_id or self.pk

    @property
    def airing_plays(self) -> list["Play"]:
        """The lead, and then its copies."""
        lead = self.airing
        return [lead, *sorted(lead.copies.all(), key=lambda play: (play.start, play.pk))]

    @property
    def airing_channels(self) -> list[str]:
        return list(dict.fromkeys(play.channel.name for play in self.airing_plays))

    @property
    def airing_source(self) -> str:
        """Heard if any channel heard it, even where a longer manual entry leads."""
        is_heard = any(play.origin == Play.Origin.HEARD for play in self.airing_plays)
        return Play.Origin.HEARD.value if is_heard else self.airing.origin

    @property
    def last_judged(self) -> "Play | None":
        """The play that bears the airing's verdict. A copy that was heard later bears none."""
        judged = [play for play in self.airing_plays if play.verdict_at]
        return max(judged, key=lambda play: (play.verdict_at, play.own_status), default=None)

    @property
    def own_status(self) -> str:
        return self.status_alone or self.status

    @property
    def own_background(self) -> bool:
        return self.background if self.background_alone is None else self.background_alone

    def change(self, **fields: object) -> None:
        """Saves those that differ. Unlike an update, this is heard by webhooks."""
        changes = {name: value for name, value in fields.items() if getattr(self, name) != value}
        for name, value in changes.items():
            setattr(self, name, value)
        self.save(update_fields=changes)
