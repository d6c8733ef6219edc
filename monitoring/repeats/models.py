from datetime import datetime
from typing import TYPE_CHECKING, Self

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Label, Song
from catalog.models.access import GuardedQuerySet
from catalog.models.songs import MAX_TITLE_LENGTH
from monitoring.models import Channel
from monitoring.repeats.clustering import spans
from monitoring.repeats.clustering.spans import Span

if TYPE_CHECKING:
    from portal.models import User

BIT_RATE = 40_000  # of a repeat's audio


class RepeatQuerySet(GuardedQuerySet["Repeat"]):
    def unknown(self) -> Self:
        return self.filter(state=Repeat.State.UNKNOWN)

    def _seen_by(self, user: "User") -> Q:
        """A label sees what it could claim, and what it has claimed."""
        if not user.is_label:
            return Q(pk__in=[])
        claimed = RepeatClaim.objects.visible_to(user).values("repeat")
        return Q(state=Repeat.State.UNKNOWN) | Q(pk__in=claimed)


class Repeat(models.Model):
    """A sound that has aired more than once, and that matched no master."""

    class State(models.TextChoices):
        UNKNOWN = "unknown", _("Unknown")
        NAMED = "named", _("Named")
        REGISTERED = "registered", _("Registered since")
        DISMISSED = "dismissed", _("Dismissed")

    state = models.CharField(max_length=10, choices=State, default=State.UNKNOWN)
    song = models.ForeignKey(Song, models.PROTECT, related_name="+", null=True, blank=True)
    # Until it is settled, it is worked out again from the echoes whenever one is added. After
    # that its sample is fixed, and new air is compared with that alone.
    settled = models.BooleanField(default=False)

    sample_channel = models.ForeignKey(Channel, models.CASCADE, related_name="+")
    sample_start_s = models.FloatField()  # Unix time
    duration_s = models.FloatField()
    fingerprint = models.BinaryField(default=b"")  # of the sample, which outlives its blocks
    audio = models.FileField(max_length=200, blank=True)
    # Null for audio that an earlier release cut: hashing it later would vouch for damage.
    audio_sha256 = models.CharField(max_length=64, null=True)  # noqa: DJ001
    needs_audio = models.BooleanField(default=True)

    # Derived from the airings, so that the list needs no joins.
    airing_count = models.PositiveIntegerField(default=0)
    station_count = models.PositiveIntegerField(default=0)
    first_aired = models.DateTimeField(null=True)
    last_aired = models.DateTimeField(null=True)
    stream_title = models.CharField(max_length=500, blank=True)  # the commonest
    search_text = models.TextField(blank=True)

    objects = RepeatQuerySet.as_manager()

    class Meta:
        indexes = (models.Index(fields=["state", "-airing_count"]),)
        constraints = (
            models.CheckConstraint(
                condition=~Q(state="named") | Q(song__isnull=False), name="named_repeat_has_song"
            ),
        )

    def __str__(self) -> str:
        return _("Repeat %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("repeats:repeat", args=[self.pk])

    @property
    def sample(self) -> Span:
        start_s = self.sample_start_s
        return Span(self.sample_channel_id, start_s, start_s + self.duration_s)


class Airing(models.Model):
    repeat = models.ForeignKey(Repeat, models.CASCADE, related_name="airings")
    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    start = models.DateTimeField()
    end = models.DateTimeField()
    stream_title = models.CharField(max_length=500, blank=True)
    is_copy = models.BooleanField(default=False)  # counted on another channel of its station
    # Of the play that has come to explain it.
    song = models.ForeignKey(Song, models.SET_NULL, related_name="+", null=True, blank=True)
    found_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        indexes = (models.Index(fields=["channel", "start"]),)
        constraints = (
            models.CheckConstraint(condition=Q(end__gt=F("start")), name="airing_runs_forwards"),
        )

    def __str__(self) -> str:
        return f"{self.channel} at {self.local_start:%Y-%m-%d %H:%M:%S}"

    @property
    def span(self) -> Span:
        return Span(self.channel_id, self.start.timestamp(), self.end.timestamp())

    @property
    def local_start(self) -> datetime:
        return self.start.astimezone(self.channel.zone)


class RepeatClaimQuerySet(GuardedQuerySet["RepeatClaim"]):
    def open(self) -> Self:
        return self.filter(state=RepeatClaim.State.OPEN)


class RepeatClaim(models.Model):
    """A label says that a repeat is its recording."""

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        GRANTED = "granted", _("Granted")
        REFUSED = "refused", _("Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    repeat = models.ForeignKey(Repeat, models.CASCADE, related_name="claims")
    label = models.ForeignKey(Label, models.CASCADE, related_name="repeat_claims")
    claimant = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, related_name="+", null=True
    )
    title = models.CharField(max_length=MAX_TITLE_LENGTH)
    artist = models.TextField(blank=True)
    isrc = models.CharField(max_length=12, blank=True)
    reason = models.TextField()
    state = models.CharField(max_length=9, choices=State, default=State.OPEN)
    answer = models.TextField(blank=True)
    opened_at = models.DateTimeField(auto_now_add=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    objects = RepeatClaimQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["repeat", "label"], condition=Q(state="open"), name="repeat_claimed_once"
            ),
            models.UniqueConstraint(
                fields=["repeat"], condition=Q(state="granted"), name="repeat_granted_once"
            ),
        )

    def __str__(self) -> str:
        return f"{self.repeat}: {self.title}"


class Passage(models.Model):
    """Some minutes of air that have been searched, and in which later air is looked for."""

    key = models.CharField(max_length=32, unique=True)  # in the index
    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+")
    start_s = models.FloatField()  # Unix time
    end_s = models.FloatField()
    unidentified = models.JSONField()  # [start_s, end_s] of each part that the index holds
    unidentified_s = models.FloatField()

    def __str__(self) -> str:
        return self.key

    @property
    def span(self) -> Span:
        return Span(self.channel_id, self.start_s, self.end_s)

    @property
    def parts(self) -> list[Span]:
        return [Span(self.channel_id, *times_s) for times_s in self.unidentified]


class Echo(models.Model):
    """Some of a passage sounds the same as other air. Kept until their repeat is settled."""

    passage = models.ForeignKey(Passage, models.CASCADE, related_name="echoes")
    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    start_s = models.FloatField()  # Unix time
    end_s = models.FloatField()
    other_channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    other_start_s = models.FloatField()
    other_end_s = models.FloatField()
    clarity = models.FloatField()

    class Meta:
        verbose_name_plural = "echoes"
        indexes = (
            models.Index(fields=["channel", "start_s"]),
            models.Index(fields=["other_channel", "other_start_s"]),
        )

    def __str__(self) -> str:
        return str(self.pair)

    @property
    def pair(self) -> spans.Echo:
        here = Span(self.channel_id, self.start_s, self.end_s)
        there = Span(self.other_channel_id, self.other_start_s, self.other_end_s)
        return spans.Echo(here, there, self.clarity)


class Search(models.Model):
    """One row: who may search for repeats. Writers of repeats lock it."""

    holder = models.UUIDField(null=True)
    held_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.holder)

    @classmethod
    def lock(cls) -> "Search":
        return cls.objects.select_for_update().get_or_create(pk=1)[0]
