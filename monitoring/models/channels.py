from datetime import datetime
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from monitoring.methods.choice import DEFAULT
from portal.encryption.fields import SecretUrlField
from portal.names.unique import UniquelyNamed, unique_key

if TYPE_CHECKING:
    from portal.models import User


def validate_timezone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValidationError(
            _("“%(name)s” is not a time zone. Use a name such as Asia/Yangon or UTC."),
            params={"name": name},
        ) from None


class StationQuerySet(GuardedQuerySet["Station"]):
    def _seen_by(self, user: "User") -> models.Q:
        return models.Q(pk__in=user.stations.all())


class Station(UniquelyNamed):
    """A broadcaster. Its times are shown, and its months are counted, in its own zone."""

    name = models.CharField(_("name"), max_length=200, unique=True)
    timezone = models.CharField(
        _("time zone"), max_length=64, default="UTC", validators=[validate_timezone]
    )
    accounts = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="stations", blank=True)

    objects = StationQuerySet.as_manager()

    NAME_IS_TAKEN = _("A station of this name already exists.")

    class Meta:
        ordering = ("key",)
        constraints = (unique_key("station_key_unique"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("monitoring:station", args=[self.pk])

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class ChannelQuerySet(GuardedQuerySet["Channel"]):
    def _seen_by(self, user: "User") -> models.Q:
        return models.Q(station__in=user.stations.all())

    def live(self) -> Self:
        """The channels that capture should be listening to."""
        return self.filter(paused=False).exclude(source="")


class Channel(UniquelyNamed):
    """One source of a station's signal. Without a source it takes uploaded recordings only."""

    class State(models.TextChoices):
        IDLE = "idle", _("Not listening")
        CONNECTING = "connecting", _("Connecting")
        LISTENING = "listening", _("Listening")
        RETRYING = "retrying", _("Reconnecting")

    station = models.ForeignKey(
        Station, models.PROTECT, related_name="channels", verbose_name=_("station")
    )
    name = models.CharField(_("name"), max_length=200, unique=True)
    # May hold a password: never show or log it as it is.
    source = SecretUrlField(
        _("source"),
        max_length=2000,
        blank=True,
        if_lost="monitoring.channels.editing.pause_without_password",
    )
    paused = models.BooleanField(_("paused"), default=False)
    capture_host = models.CharField(_("capture machine"), max_length=100, blank=True)
    method = models.CharField(_("method"), max_length=20, default=DEFAULT)
    threshold = models.FloatField(_("threshold"), null=True, blank=True)  # if not the published
    configured_at = models.DateTimeField(auto_now_add=True)  # source or pause last changed

    # A move to another station ends a channel, and a new one takes over its name and later air.
    moved_at = models.DateTimeField(null=True, blank=True)
    moved_to = models.OneToOneField(
        "self", models.PROTECT, related_name="moved_from", null=True, blank=True
    )

    # Written by capture.
    lease_owner = models.CharField(max_length=200, blank=True)
    lease_expires_at = models.DateTimeField(null=True, blank=True)
    state = models.CharField(max_length=20, choices=State, default=State.IDLE)
    state_detail = models.CharField(max_length=500, blank=True)
    last_audio_at = models.DateTimeField(null=True, blank=True)
    reconnects = models.PositiveIntegerField(default=0)
    stream_title = models.CharField(max_length=500, blank=True)

    # Written by matching.
    matched_until = models.DateTimeField(null=True, blank=True)  # of live air
    level_db = models.FloatField(null=True, blank=True)

    objects = ChannelQuerySet.as_manager()

    NAME_IS_TAKEN = _("A channel of this name already exists.")

    class Meta:
        ordering = ("key",)
        constraints = (unique_key("channel_key_unique"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("monitoring:channel", args=[self.pk])

    @property
    def zone(self) -> ZoneInfo:
        return self.station.zone

    @property
    def earlier(self) -> "Channel | None":
        """What this channel was before it was moved to its station."""
        return getattr(self, "moved_from", None)

    @property
    def latest(self) -> "Channel":
        return self.moved_to.latest if self.moved_to else self

    @property
    def history(self) -> list["Channel"]:
        """This channel and what it was before, the latest first."""
        return [self, *self.earlier.history] if self.earlier else [self]

    def at(self, moment: datetime) -> "Channel":
        """What it was then. A time without an offset is read by the former station's clock."""
        if (earlier := self.earlier) and earlier.moved_at:
            then = moment if moment.tzinfo else moment.replace(tzinfo=earlier.zone)
            if then < earlier.moved_at:
                return earlier.at(moment)
        return self

    @property
    def local_moved_at(self) -> datetime | None:
        return self.moved_at.astimezone(self.zone) if self.moved_at else None

    @property
    def local_last_audio_at(self) -> datetime | None:
        return self.last_audio_at.astimezone(self.zone) if self.last_audio_at else None
