"""The stored plays that a claim is about."""

from datetime import datetime, timedelta

from django.db.models import QuerySet

from catalog.models import Song
from monitoring.models import Play, Station
from monitoring.plays.pairing import same_air
from monitoring.plays.update import LONGEST_PLAY, Window

# People remember the time of an airing only roughly.
NEARBY = timedelta(minutes=10)


def plays_on(station: Station, start: datetime, end: datetime) -> QuerySet[Play]:
    """On any of the station's channels, as each may have heard the same airing."""
    return Play.objects.filter(
        channel__in=station.channels.all(), start__range=(start - LONGEST_PLAY, end), end__gte=start
    ).order_by("start")


def same_airing(song: Song, station: Station, start: datetime, end: datetime) -> list[Play]:
    """The song's plays that matching would take for the same air as this time.

    An airing just before or after, of a song played twice running, is not among them.
    """
    claimed = Window.between(start, end)
    plays = plays_on(station, start, end).filter(song=surviving(song))
    return [play for play in plays if same_air(claimed, Window.between(play.start, play.end))]


def surviving(song: Song) -> Song:
    return song.merged_into or song
