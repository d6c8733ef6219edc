"""Which airings a change adds, removes or alters."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Song
from monitoring.airings.keeping import FIRST_REACH_S, plays_of
from monitoring.airings.overlap import CHANNEL_DELAY_S
from monitoring.models import Play, Station
from portal.previews import AiringChange, Reach
from portal.ui.formats import duration

# A play may join or leave an airing that starts this far away, perhaps in another month.
MARGIN = timedelta(seconds=FIRST_REACH_S)
_FIELDS = ("channel__station", "song", "start", "seconds", "status", "background")


class AiringState(NamedTuple):
    """Without an id, since another of its plays may come to lead it."""

    station_id: int
    song_id: int
    start: datetime
    seconds: Decimal
    status: str
    background: bool

    def __str__(self) -> str:
        words = [str(Play.Status(self.status).label).lower(), duration(self.seconds)]
        return ", ".join([*words, _("background")] if self.background else words)


def read_airings(reaches: Collection[Reach], song_ids: Collection[int]) -> set[AiringState]:
    rows = set(fetch_in(Play.objects.airings().values_list(*_FIELDS), "song", song_ids))
    for station_id, start, end in reaches:
        airings = plays_of(station_id).airings()
        if start:
            airings = airings.filter(end__gte=start - MARGIN)
        if end:
            airings = airings.filter(start__lte=end + MARGIN)
        rows.update(airings.values_list(*_FIELDS))
    return set(map(AiringState._make, rows))


def compare_airings(before: set[AiringState], after: set[AiringState]) -> list[AiringChange]:
    stations = Station.objects.in_bulk()
    songs = Song.objects.values_list("pk", "title")
    titles = dict(fetch_in(songs, "pk", {state.song_id for state in before ^ after}))
    changes = [
        AiringChange(
            stations[either.station_id].name,
            titles[either.song_id],
            either.start.astimezone(stations[either.station_id].zone),
            before=str(old or ""),
            after=str(new or ""),
            counted=_counts(new) - _counts(old),
        )
        for old, new in _paired(before - after, after - before)
        if (either := new or old) and str(old) != str(new)
    ]
    return sorted(changes, key=lambda change: (change.start, change.station, change.song))


def _counts(state: AiringState | None) -> bool:
    return bool(state and state.status == Play.Status.ACCEPTED)


def _paired(
    gone: set[AiringState], come: set[AiringState]
) -> Iterator[tuple[AiringState | None, AiringState | None]]:
    waiting: dict[tuple[int, int], list[AiringState]] = defaultdict(list)
    for new in sorted(come):
        waiting[new.station_id, new.song_id].append(new)
    delay = timedelta(seconds=CHANNEL_DELAY_S)
    for old in sorted(gone):
        candidates = waiting[old.station_id, old.song_id]
        same = next((new for new in candidates if abs(new.start - old.start) <= delay), None)
        if same:
            candidates.remove(same)
        yield old, same
    for candidates in waiting.values():
        yield from ((None, new) for new in candidates)
