"""Finds the stored airing that a person means by a song and a time."""

from datetime import datetime, timedelta

from monitoring.airings.keeping import plays_of
from monitoring.airings.overlap import CHANNEL_DELAY_S, Window, lag_s, shared_across_channels_s
from monitoring.airings.placing import BEST_FIRST
from monitoring.models import Play


def airing_at(station_id: int, song_id: int, start: datetime, end: datetime) -> Play | None:
    """The lead of the airing that shares most with this time, as a play of another channel would.

    Of several that share as much, one that counts comes first.
    """
    meant, delay = Window.between(start, end), timedelta(seconds=CHANNEL_DELAY_S)
    fitting = []
    for play in plays_of(station_id).filter(song=song_id).touching(start - delay, end + delay):
        air = Window.between(play.start, play.end)
        if (shared_s := shared_across_channels_s(meant, air)) is not None:
            rank = (-shared_s, BEST_FIRST.index(play.airing.status), lag_s(meant, air), play.pk)
            fitting.append((rank, play.airing))
    return min(fitting)[1] if fitting else None
