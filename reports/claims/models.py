from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Song
from catalog.models.access import GuardedQuerySet
from monitoring.airings.overlap import CHANNEL_DELAY_S
from monitoring.models import Play, Station

if TYPE_CHECKING:
    from portal.models import User

LONGEST_TEXT = 1000


class ClaimQuerySet(GuardedQuerySet["Claim"]):
    def _seen_by(self, user: "User") -> Q:
        """One's own claims, and all the disputes of one's stations."""
        return Q(claimant=user) | Q(kind=Claim.Kind.DISPUTE, station__in=user.stations.all())

    def _owned_by(self, user: "User") -> Q:
        return Q(claimant=user)

    def open(self) -> Self:
        return self.filter(state=Claim.State.OPEN)

    def about(self, play: Play) -> Self:
        """Any play of its airing, also one that matching has since replaced."""
        delay = timedelta(seconds=CHANNEL_DELAY_S)
        replaced = Q(
            Q(song=play.song_id) | Q(song__merged_into=play.song_id),
            play=None,
            station=play.channel.station_id,
            start__range=(play.start - delay, play.start + delay),
        )
        return self.filter(Q(play__in=play.airing_plays) | replaced).order_by("pk")

    def granted_objections(self, user: "User", play: Play) -> Self:
        """Whoever loses a play by a claim may read its reason, though not who made it."""
        kinds = [Claim.Kind.DISPUTE]
        if Song.objects.visible_to(user).filter(pk=play.song_id).exists():
            kinds.append(Claim.Kind.NOT_MINE)
        return self.about(play).filter(state=Claim.State.GRANTED, kind__in=kinds)


class Claim(models.Model):
    """Someone's word that a play is wrong or missing. It changes nothing until it is granted."""

    class Kind(models.TextChoices):
        NOT_MINE = "not_mine", _("Not my song")
        MISSED = "missed", _("Missed play")
        DISPUTE = "dispute", _("Station's dispute")

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        GRANTED = "granted", _("Granted")
        REFUSED = "refused", _("Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    kind = models.CharField(max_length=10, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    claimant = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="claims")
    opened_at = models.DateTimeField(auto_now_add=True)
    reason = models.TextField(max_length=LONGEST_TEXT)

    # The airing is named in full, since matching may join its play to another.
    play = models.ForeignKey(Play, models.SET_NULL, related_name="claims", null=True, blank=True)
    song = models.ForeignKey(Song, models.PROTECT, related_name="play_claims")
    station = models.ForeignKey(Station, models.PROTECT, related_name="claims")
    start = models.DateTimeField()
    seconds = models.DecimalField(max_digits=9, decimal_places=3)

    closed_at = models.DateTimeField(null=True, blank=True)
    answer = models.TextField(max_length=LONGEST_TEXT, blank=True)

    objects = ClaimQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["claimant", "kind", "song", "station", "start"],
                condition=Q(state="open"),
                name="claim_open_once",
            ),
            models.CheckConstraint(
                condition=Q(state="open", closed_at=None)
                | (~Q(state="open") & Q(closed_at__isnull=False)),
                name="claim_closed_when_decided",
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.song}"

    def get_absolute_url(self) -> str:
        return reverse("reports:play_claim", args=[self.pk])

    @property
    def surviving_song(self) -> Song:
        return self.song.merged_into or self.song

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=float(self.seconds))

    @property
    def local_start(self) -> datetime:
        return self.start.astimezone(self.station.zone)
