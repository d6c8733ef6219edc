"""How a channel is doing, in a word."""

from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from monitoring import conf
from monitoring.models import Channel

# A level older than this says nothing about the air now.
LEVEL_FRESH = timedelta(minutes=2)


class Status(NamedTuple):
    label: str | Promise
    tone: str = ""


def status_of(channel: Channel) -> Status:
    if not channel.source:
        return Status(_("Recordings only"))
    if channel.paused:
        return Status(_("Paused"))
    if channel.lease_expires_at is None or channel.lease_expires_at < timezone.now():
        return Status(_("Not listening"), "bad")
    if channel.state == Channel.State.LISTENING:
        level_db = current_level_db(channel)
        if level_db is not None and level_db < conf.SILENCE_DB:
            return Status(_("Silent"), "warn")
        return Status(channel.get_state_display(), "good")
    tone = "info" if channel.state == Channel.State.CONNECTING else "bad"
    return Status(channel.get_state_display(), tone)


def current_level_db(channel: Channel) -> float | None:
    is_fresh = channel.matched_until and timezone.now() - channel.matched_until < LEVEL_FRESH
    return channel.level_db if is_fresh else None
