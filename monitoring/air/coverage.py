"""Which seconds of a channel were heard, silent, or not monitored."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

from django.db.models import Q, Sum, Value
from django.db.models.functions import Greatest, Least
from django.utils import timezone

from monitoring import conf
from monitoring.models import AirSpan, Channel, Station

# Neighbouring blocks may miss each other by this much without a second falling between them.
SEAM_S = 0.05


class Span(NamedTuple):
    start_s: int
    end_s: int
    silent: bool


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
    """The sum over the station's channels."""
    return _coverage(list(station.channels.values_list("pk", flat=True)), start, end)


def _coverage(channel_ids: Sequence[int], start: datetime, end: datetime) -> Coverage:
    start_s = round(start.timestamp())
    end_s = max(start_s, round(min(end, timezone.now()).timestamp()))
    inside_s = Least("end_s", Value(end_s)) - Greatest("start_s", Value(start_s))
    sums = AirSpan.objects.filter(
        channel__in=channel_ids, end_s__gt=start_s, start_s__lt=end_s
    ).aggregate(
        heard_s=Sum(inside_s, filter=Q(silent=False), default=0),
        silent_s=Sum(inside_s, filter=Q(silent=True), default=0),
    )
    heard_s, silent_s = int(sums["heard_s"]), int(sums["silent_s"])
    total_s = (end_s - start_s) * max(1, len(channel_ids))
    return Coverage(heard_s, silent_s, total_s - heard_s - silent_s)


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
