"""The weekly chart: the music that an account may see, by its plays from Monday to Sunday."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, QuerySet, Sum
from django.utils.translation import gettext as _

from catalog.models import Song
from portal.models import User
from reports.airplay.clocks import WEEK
from reports.airplay.models import CountedPlay
from reports.airplay.selection import Selection

PLACES = 100


class Entry(NamedTuple):
    song_id: int
    position: int
    plays: int
    seconds: float
    stations: int
    last_position: int | None  # also if that was below the chart
    last_plays: int
    is_new: bool  # never played before this week

    @property
    def climb(self) -> int | None:
        return None if self.last_position is None else self.last_position - self.position

    @property
    def movement(self) -> str:
        if self.climb is None:
            return _("New") if self.is_new else _("Back")
        if not self.climb:
            return _("No change")
        return (_("Up %d") if self.climb > 0 else _("Down %d")) % abs(self.climb)


def week_of(user: User, monday: date) -> Selection:
    return Selection(user, monday, monday + WEEK - timedelta(days=1))


def chart_of(week: Selection, places: int = PLACES) -> list[Entry]:
    """Recount first."""
    songs = _music(week).values_list("song_id").annotate(plays=Count("*"), ms=Sum("duration_ms"))
    top = list(songs.order_by("-plays", "-ms", "song_id")[:places])
    ids = [song_id for song_id, plays, ms in top]
    charted = week.as_last_counted().filter(song__in=ids).values_list("song_id")
    stations = dict(charted.annotate(Count("station", distinct=True)))
    last_plays = dict(_music(week.before()).values_list("song_id").annotate(plays=Count("*")))
    positions = positions_by_plays(plays for song_id, plays, ms in top)
    last_positions = positions_by_plays(last_plays.values())
    earlier = week.ever_counted.filter(song=OuterRef("pk"), day__lt=week.first_day)
    absent = Song.objects.filter(pk__in=set(ids) - last_plays.keys())
    new = set(absent.exclude(Exists(earlier)).values_list("pk", flat=True))
    return [
        Entry(
            song_id,
            positions[plays],
            plays,
            ms / 1000,
            stations.get(song_id, 0),
            last_positions.get(last_plays.get(song_id, 0)),
            last_plays.get(song_id, 0),
            song_id in new,
        )
        for song_id, plays, ms in top
    ]


def positions_by_plays(counts: Iterable[int]) -> dict[int, int]:
    """Songs with as many plays share a position, and the next positions are skipped."""
    positions: dict[int, int] = {}
    for position, plays in enumerate(sorted(counts, reverse=True), 1):
        positions.setdefault(plays, position)
    return positions


def _music(week: Selection) -> QuerySet[CountedPlay]:
    return week.as_last_counted().filter(is_music=True)
