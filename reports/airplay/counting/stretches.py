"""Gathers marks into the few stretches of air that one transaction counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Q

MAX_STRETCHES = 40  # each is a term of the queries
MAX_MARKED_AIR = timedelta(days=100)  # keeps a transaction to about a second
JOINED_GAP = timedelta(hours=1)
FURTHEST_ZONE = timedelta(hours=16)  # from UTC, with those of the past


class Mark(NamedTuple):
    pk: int
    station_id: int | None  # None if the channel is gone
    start: datetime
    end: datetime


@dataclass
class StaleStretch:
    start: datetime
    end: datetime
    station_ids: set[int]

    @property
    def days(self) -> tuple[date, date]:
        """The first and the last on which, in any zone, a play that `holding` takes may start."""
        return (self.start - FURTHEST_ZONE).date(), (self.end + FURTHEST_ZONE).date()

    def holding(self, station: str) -> Q:
        """The plays that start in it."""
        there = Q(**{f"{station}__in": sorted(self.station_ids)})
        return there & Q(start__range=(self.start, self.end))

    def widened(self, margin: timedelta, time: str) -> Q:
        """The stations' rows whose `time` is within the margin of it."""
        times = {f"{time}__range": (self.start - margin, self.end + margin)}
        return Q(station__in=sorted(self.station_ids), **times)


def gather(latest_first: Iterable[Mark]) -> tuple[list[StaleStretch], list[int]]:
    """The stretches, and the ids of the marks that they cover: as many as make one batch."""
    stretches: list[StaleStretch] = []
    covered, marked = [], timedelta()
    for mark in latest_first:
        if mark.station_id is not None:
            is_apart = not stretches or mark.end + JOINED_GAP < stretches[-1].start
            if marked > MAX_MARKED_AIR or (is_apart and len(stretches) == MAX_STRETCHES):
                break
            if is_apart:
                stretches.append(StaleStretch(mark.start, mark.end, set()))
            stretch = stretches[-1]
            stretch.start, stretch.end = mark.start, max(stretch.end, mark.end)
            stretch.station_ids.add(mark.station_id)
            marked += mark.end - mark.start
        covered.append(mark.pk)
    return stretches, covered
