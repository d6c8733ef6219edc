"""Plays from before the demo's recordings, so that two months can be closed.

No audio lies behind them, so they are stored, and shown, as sample data.
"""

import random
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal

from django.db import transaction

from catalog.models import Song
from demo import cast
from demo.programme import HISTORY_DAYS, MUSIC, SHOW_HOURS, Show, draw_songs
from monitoring.airings.keeping import regroup_station
from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Play

FIRST_OF_MONTH = 2  # the first is still last month in some time zones


@transaction.atomic
def fill_history(now: datetime) -> None:
    songs = Song.objects.by_isrc([cast.isrc_of(track) for track in MUSIC])
    plays = [play for station in cast.STATIONS for play in _plays(station, songs, now)]
    Play.objects.bulk_create(plays, ignore_conflicts=True)
    for station_id in lock_channels({play.channel_id for play in plays}):
        regroup_station(station_id)


def _plays(station: cast.Broadcaster, songs: dict[str, Song], now: datetime) -> Iterator[Play]:
    channel = Channel.objects.get(name=station.name)
    today = now.astimezone(channel.zone).date()
    last_month = today.replace(day=1) - timedelta(days=1)
    first_day = (last_month.replace(day=1) - timedelta(days=1)).replace(day=FIRST_OF_MONTH)
    for days_ago in range(HISTORY_DAYS + 1, (today - first_day).days + 1, station.days_between):
        chance = random.Random(f"history {station.name} {days_ago}")
        clock = time(chance.choice(SHOW_HOURS), chance.randrange(60))
        start = datetime.combine(today - timedelta(days=days_ago), clock, channel.zone)
        for track in draw_songs(Show(station, start, days_ago), chance):
            end = start + timedelta(seconds=track.seconds)
            yield Play(
                channel=channel,
                song=songs[cast.isrc_of(track)],
                start=start,
                end=end,
                seconds=Decimal(track.seconds),
                origin=Play.Origin.SAMPLE,
            )
            start = end
