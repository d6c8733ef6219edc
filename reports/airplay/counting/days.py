"""Keeps each song's plays on each past day, for ranking the songs of all stations.

Most songs are played once or twice a day, so rows of sums would be nearly as many as the plays.
A day's sums are one array instead. A day that has none is read from its plays.
"""

import time
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from reports.airplay import locking
from reports.airplay.counting.stretches import StaleStretch
from reports.airplay.models import CountedDay, CountedHour, CountedPlay

# By then a day has ended in every zone, and live air no longer changes it.
SETTLED_AFTER = timedelta(days=2)
INTEGER = "<i8"
DAYS_AT_ONCE = 40
WORKER_WAIT_S = 50


class Ranking(NamedTuple):
    top: list[tuple[int, int]]  # songs' ids with their plays, the most played first, then by id
    songs: int  # how many were played in all


def rank_all_songs(first_day: date, last_day: date, places: int) -> Ranking:
    import numpy as np  # not at the top, where every command would wait for it

    plays = np.zeros(0, INTEGER)  # by the song's id
    for packed in _packed_between(first_day, last_day):
        ids, counts = np.frombuffer(packed, INTEGER).reshape(-1, 2).T
        if len(ids) and ids.max() >= len(plays):
            plays = np.pad(plays, (0, ids.max() + 1 - len(plays)))
        plays[ids] += counts
    played = np.flatnonzero(plays)
    best = played[np.argsort(-plays[played], kind="stable")[:places]]
    return Ranking([(int(pk), int(plays[pk])) for pk in best], len(played))


def forget_days(stretches: Iterable[StaleStretch]) -> None:
    """In the transaction that counts the stretches again."""
    days = (Q(day__range=stretch.days) for stretch in stretches)
    CountedDay.objects.filter(Q(*days, _connector=Q.OR)).delete()


def pack_days(wait_s: float = WORKER_WAIT_S) -> None:
    """The latest first."""
    deadline_s = time.monotonic() + wait_s
    settled = CountedHour.objects.filter(day__lte=timezone.now().date() - SETTLED_AFTER)
    waiting = settled.values("day").difference(CountedDay.objects.values("day"))
    for day in sorted((row["day"] for row in waiting), reverse=True):
        if time.monotonic() > deadline_s:
            return
        with transaction.atomic():
            locking.lock(locking.PLAYS)
            song_plays = _pack(CountedPlay.objects.filter(day=day))
            CountedDay.objects.update_or_create(day=day, defaults={"song_plays": song_plays})


def _packed_between(first_day: date, last_day: date) -> Iterator[bytes]:
    stored, seen = CountedDay.objects.filter(day__range=(first_day, last_day)), set()
    for day, packed in stored.values_list("day", "song_plays").iterator(DAYS_AT_ONCE):
        seen.add(day)
        yield bytes(packed)
    hours = CountedHour.objects.filter(day__range=(first_day, last_day))
    days = set(hours.values_list("day", flat=True).distinct())
    yield _pack(CountedPlay.objects.filter(day__in=days - seen))


def _pack(plays: QuerySet[CountedPlay]) -> bytes:
    import numpy as np

    pairs = plays.values_list("song_id").annotate(plays=Count("*"))
    return np.array(list(pairs), INTEGER).tobytes()
