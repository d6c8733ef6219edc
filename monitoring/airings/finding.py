"""Finds the stored airing that a person means by a song and a time."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from monitoring.airings.keeping import plays_of
from monitoring.airings.overlap import CHANNEL_DELAY_S, Window, lag_s, shared_across_channels_s
from monitoring.airings.placing import BEST_FIRST
from monitoring.models import Play

NEARBY = timedelta(minutes=10)  # people remember the time of an airing only roughly
NAMED_MINUTE = timedelta(seconds=60 + CHANNEL_DELAY_S)


def plays_near(station_id: int, song_id: int, start: datetime, end: datetime) -> list[Play]:
    near = plays_of(station_id).filter(song=song_id).touching(start - NEARBY, end + NEARBY)
    return list(near.select_related("copy_of"))


def airing_at(station_id: int, song_id: int, start: datetime, end: datetime) -> Play | None:
    return airing_sharing(plays_near(station_id, song_id, start, end), start, end)


def airing_named(station_id: int, song_id: int, start: datetime, end: datetime) -> Play | None:
    """As `airing_at`, for a time that a person has typed."""
    near = plays_near(station_id, song_id, start, end)
    return airing_sharing(near, start, end) or airing_in_minute(near, start)


def airing_sharing(plays: Iterable[Play], start: datetime, end: datetime) -> Play | None:
    """The lead of the airing that shares most with this time, as a play of another channel would.

    Of several that share as much, one that counts comes first.
    """
    meant, fitting = Window.between(start, end), []
    for play in plays:
        air = Window.between(play.start, play.end)
        if (shared_s := shared_across_channels_s(meant, air)) is not None:
            rank = (-shared_s, BEST_FIRST.index(play.airing.status), lag_s(meant, air), play.pk)
            fitting.append((rank, play.airing))
    return min(fitting)[1] if fitting else None


def airing_in_minute(plays: Sequence[Play], start: datetime) -> Play | None:
    """A start without seconds names a whole minute: 08:05 may be 08:05:57."""
    if start.second or start.microsecond:
        return None
    leads = [play.airing for play in plays if start <= play.start < start + NAMED_MINUTE]
    return min(leads, key=lambda lead: (BEST_FIRST.index(lead.status), lead.start), default=None)
