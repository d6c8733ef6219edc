"""How channels are doing now."""

from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from monitoring import conf
from monitoring.air.backlog import backlog_by_channel
from monitoring.models import Channel, Play
from monitoring.plays.on_air import now_playing

# A level older than this says nothing about the air now.
LEVEL_FRESH = timedelta(minutes=2)


class Status(NamedTuple):
    code: str  # the API and webhooks give it out, so it never changes
    label: str | Promise
    tone: str = ""

    def __str__(self) -> str:
        return str(self.label)


def status_of(channel: Channel) -> Status:
    if channel.moved_at:
        return Status("moved", _("Moved"))
    if not channel.source:
        return Status("recordings_only", _("Recordings only"))
    if channel.paused:
        return Status("paused", _("Paused"))
    if channel.lease_expires_at is None or channel.lease_expires_at < timezone.now():
        return Status("not_listening", _("Not listening"), "bad")
    if channel.state == Channel.State.LISTENING:
        level_db = current_level_db(channel)
        if level_db is not None and level_db < conf.SILENCE_DB:
            return Status("silent", _("Silent"), "warn")
        return Status("listening", channel.get_state_display(), "good")
    if channel.state == Channel.State.CONNECTING:
        return Status("connecting", channel.get_state_display(), "info")
    code = "reconnecting" if channel.state == Channel.State.RETRYING else "not_listening"
    return Status(code, channel.get_state_display(), "bad")


def current_level_db(channel: Channel) -> float | None:
    is_fresh = channel.matched_until and timezone.now() - channel.matched_until < LEVEL_FRESH
    return channel.level_db if is_fresh else None


class Overview(NamedTuple):
    channel: Channel
    status: Status
    level_db: float | None
    backlog_s: float
    playing: Play | None


def overviews(channels: Iterable[Channel]) -> list[Overview]:
    channels = list(channels)
    backlog_s = backlog_by_channel()
    on_air = now_playing(Play.objects.filter(channel__in=channels)).select_related("song")
    playing = {play.channel_id: play for play in on_air.order_by("start")}
    return [
        Overview(
            channel,
            status_of(channel),
            current_level_db(channel),
            backlog_s.get(channel.pk, 0.0),
            playing.get(channel.pk),
        )
        for channel in channels
    ]
