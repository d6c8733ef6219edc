"""Which seconds of a channel, or of a station, were heard, silent, or not monitored."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum, Value
from django.db.models.functions import Greatest, Least
from django.utils import timezone

from monitoring import conf
from monitoring.air.stretches import Stretches
from monitoring.models import AirSpan, Channel, Station

# Neighbouring blocks may miss each other by this much without a second falling between them.
SEAM_S = 0.05


class Span(NamedTuple):
    start_s: int
    end_s: int
    silent: bool


class Air(NamedTuple):
    monitored: Stretches
    sound: Stretches  # what of that was not silent


@dataclass(frozen=True)
class Coverage:
    heard_s: int
    silent_s: int
    unmonitored_s: int

    @property
    def monitored_s(self) -> int:
        return self.heard_s + self.silent_s

    @property
    def total_s(self) -> int:
        return self.monitored_s + self.unmonitored_s

    @property
    def monitored_share(self) -> float:
        """From 0 to 1. Silence counts as monitored."""
        return self.monitored_s / self.total_s if self.total_s else 0.0


def channel_coverage(channel: Channel, start: datetime, end: datetime) -> Coverage:
    """Time that has not passed yet is left out."""
    return _coverage([channel.pk], start, end)


def station_coverage(station: Station, start: datetime, end: datetime) -> Coverage:
    """The union of its channels'. Time that has not passed yet is left out."""
    return _coverage(list(station.channels.values_list("pk", flat=True)), start, end)


def air_of_stations(station_ids: Iterable[int], start_s: int, end_s: int) -> dict[int, Air]:
    """The seconds behind `station_coverage`, by station, in two queries."""
    station_ids = set(station_ids)
    station_of = dict(Channel.objects.filter(station__in=station_ids).values_list("pk", "station"))
    spans = defaultdict(list)
    stored = _spans_between(list(station_of), start_s, end_s)
    for channel_id, *span in stored.values_list("channel", *Span._fields):
        spans[station_of[channel_id]].append(span)
    return {pk: _unite(spans[pk], start_s, end_s) for pk in station_ids}


def air_of_channels(channel_ids: Sequence[int], start_s: int, end_s: int) -> Air:
    spans = _spans_between(channel_ids, start_s, end_s).values_list(*Span._fields)
    return _unite(list(spans), start_s, end_s)


def seconds_passed(start: datetime, end: datetime) -> tuple[int, int]:
    """These times in Unix seconds, without what is still to come."""
    start_s = round(start.timestamp())
    return start_s, max(start_s, round(min(end, timezone.now()).timestamp()))


def _unite(spans: Sequence[Sequence[int]], start_s: int, end_s: int) -> Air:
    """A second is monitored if any channel has it, and silent only if none has sound in it."""
    asked = Stretches([(start_s, end_s)])
    monitored = Stretches((first_s, last_s) for first_s, last_s, _silent in spans)
    sound = Stretches((first_s, last_s) for first_s, last_s, silent in spans if not silent)
    return Air(monitored & asked, sound & asked)


def _spans_between(channel_ids: Sequence[int], start_s: int, end_s: int) -> QuerySet[AirSpan]:
    return AirSpan.objects.filter(channel__in=channel_ids, end_s__gt=start_s, start_s__lt=end_s)


def _coverage(channel_ids: Sequence[int], start: datetime, end: datetime) -> Coverage:
    start_s, end_s = seconds_passed(start, end)
    if len(channel_ids) > 1:
        air = air_of_channels(channel_ids, start_s, end_s)
        heard_s, monitored_s = int(air.sound.total_s), int(air.monitored.total_s)
    else:  # one channel's spans never overlap, so the database can add them up, which is quicker
        inside_s = Least("end_s", Value(end_s)) - Greatest("start_s", Value(start_s))
        sums = _spans_between(channel_ids, start_s, end_s).aggregate(
            heard_s=Sum(inside_s, filter=Q(silent=False), default=0),
            monitored_s=Sum(inside_s, default=0),
        )
        heard_s, monitored_s = int(sums["heard_s"]), int(sums["monitored_s"])
    return Coverage(heard_s, monitored_s - heard_s, end_s - start_s - monitored_s)


def spans_of_levels(
    start_s: float,
    end_s: float,
    levels_db: Sequence[float],
    damage: Sequence[tuple[float, float]] = (),
) -> list[Span]:
    """The clock's seconds that this air mostly fills, given its level in each of its own.

    Seconds inside a (start_s, end_s) of `damage` were not monitored.
    """

    def is_silent(second: int) -> bool | None:
        middle_s = second + 0.5
        if any(first_s <= middle_s < last_s for first_s, last_s in damage):
            return None
        position = min(max(0, int(middle_s - start_s)), len(levels_db) - 1)
        return bool(levels_db[position] < conf.SILENCE_DB)

    if not len(levels_db):
        return []
    seconds = range(math.floor(start_s + 0.5 - SEAM_S), math.floor(end_s + 0.5 + SEAM_S))
    runs = ((silent, list(run)) for silent, run in groupby(seconds, is_silent))
    return [Span(run[0], run[-1] + 1, silent) for silent, run in runs if silent is not None]


def record_spans(channel_id: int, spans: Sequence[Span]) -> None:
    """Call with the channel locked. Where two recordings disagree, sound beats silence."""
    if not spans:
        return
    first_s, last_s = spans[0].start_s, spans[-1].end_s
    stored = {}
    for row in (
        AirSpan.objects.filter(channel=channel_id, end_s__gte=first_s)
        .order_by("end_s")
        .values_list("pk", "start_s", "end_s", "silent")[: last_s - first_s + 2]
    ):
        if row[1] <= last_s:
            stored[Span(*row[1:])] = row[0]
    merged = _merge([*stored, *spans])
    AirSpan.objects.filter(
        pk__in=[pk for span, pk in stored.items() if span not in merged]
    ).delete()
    AirSpan.objects.bulk_create(
        AirSpan(channel_id=channel_id, **span._asdict()) for span in merged if span not in stored
    )


def erase_spans(channel_id: int, start_s: int, end_s: int) -> None:
    """Call with the channel locked. These seconds become not monitored."""
    for span in AirSpan.objects.filter(channel=channel_id, end_s__gt=start_s, start_s__lt=end_s):
        span.delete()
        AirSpan.objects.bulk_create(
            AirSpan(channel_id=channel_id, start_s=first_s, end_s=last_s, silent=span.silent)
            for first_s, last_s in ((span.start_s, start_s), (end_s, span.end_s))
            if first_s < last_s
        )


def _merge(spans: Iterable[Span]) -> list[Span]:
    spans = list(spans)
    edges = sorted({edge for span in spans for edge in (span.start_s, span.end_s)})
    merged: list[Span] = []
    for start_s, end_s in pairwise(edges):
        opinions = [span.silent for span in spans if span.start_s <= start_s < span.end_s]
        if not opinions:
            continue
        silent = all(opinions)
        if merged and merged[-1].end_s == start_s and merged[-1].silent == silent:
            start_s = merged.pop().start_s
        merged.append(Span(start_s, end_s, silent))
    return merged
