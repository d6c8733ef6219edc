"""Tells which days' findings no longer follow from their inputs, in a fixed number of queries.

Nothing that writes plays or coverage has to know of compliance: a day's inputs are summed up
into a digest whenever its findings are wanted.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import reduce
from operator import or_
from typing import NamedTuple

from django.db.models import BigIntegerField, Count, F, Q, Sum

from catalog.models import Song
from monitoring.air.coverage import air_of_stations
from monitoring.matching.past_air import unsearched_blocks
from monitoring.models import Channel, Play
from monitoring.times import from_unix
from reports.compliance.judging import MARGIN_S
from reports.compliance.models import ComparedDay, Log
from reports.compliance.unix_time import DAY_S, UnixSeconds

ChannelDay = tuple[int, int]
LOGGED = "channel__station__channels"


class StaleDay(NamedTuple):
    channel_id: int
    day: int
    digest: str


def day_of(moment: datetime) -> int:
    return int(moment.timestamp() // DAY_S)


def days_of(log: Log) -> range:
    return range(day_of(log.start), day_of(log.end) + 1)


def stale_days(
    channel_ids: Sequence[int], start: datetime | None, end: datetime | None
) -> list[StaleDay]:
    """Of the days that may hold findings between these times."""
    first = day_of(start) - 1 if start else -(2**30)
    last = day_of(end) + 1 if end else 2**30
    logs: dict[ChannelDay, list[int]] = defaultdict(list)
    until_s = Counter[int]()
    for log in Log.objects.filter(channel__in=channel_ids).order_by("pk"):
        days = days_of(log)
        for day in range(max(days.start, first - 1), min(days.stop, last + 2)):
            logs[log.channel_id, day].append(log.pk)
        until_s[log.channel_id] = max(until_s[log.channel_id], int(log.end.timestamp()) + MARGIN_S)
    wanted = sorted(key for key in logs if first <= key[1] <= last)
    if not wanted:
        return []

    first, last = min(day for _, day in wanted), max(day for _, day in wanted)
    # Live air that comes well after a channel's newest log changes nothing.
    start_s = (first - 1) * DAY_S
    ends_s = {channel_id: min(until_s[channel_id], (last + 2) * DAY_S) for channel_id, _ in wanted}
    compared = {
        (each.channel_id, each.day): each
        for each in ComparedDay.objects.filter(channel__in=channel_ids, day__range=(first, last))
    }
    awaiting = {key for key, each in compared.items() if each.awaits_search}
    unsearched = _unsearched(start_s, ends_s) if awaiting else {}
    inputs, plays = (logs, _monitored(start_s, ends_s)), _plays(start_s, ends_s)

    stale = []
    for channel_id, day in wanted:
        around = [(channel_id, day + step) for step in (-1, 0, 1)]
        facts: list[object] = [source.get(key) for source in inputs for key in around]
        parts = range(day * DAY_S // MARGIN_S - 1, (day + 1) * DAY_S // MARGIN_S + 1)
        facts += [plays.get((channel_id, part)) for part in parts]
        if (channel_id, day) in awaiting:
            facts += [unsearched.get(key) for key in around]
        digest = hashlib.sha256(repr(facts).encode()).hexdigest()
        if digest != getattr(compared.get((channel_id, day)), "digest", None):
            stale.append(StaleDay(channel_id, day, digest))
    return stale


def _of_their_stations(start_s: int, ends_s: dict[int, int]) -> Q:
    """Rows of any channel of these channels' stations, each joined to the one that has logs."""
    siblings = defaultdict(list)
    pairs = Channel.objects.filter(pk__in=ends_s).values_list("pk", "station__channels")
    for channel_id, sibling_id in pairs:
        siblings[channel_id].append(sibling_id)
    wanted = (
        Q(**{LOGGED: channel_id}, channel__in=siblings[channel_id], start__lt=from_unix(end_s))
        for channel_id, end_s in ends_s.items()
    )
    return reduce(or_, wanted) & Q(start__gte=from_unix(start_s))


def _plays(start_s: int, ends_s: dict[int, int]) -> dict[tuple[int, int], tuple[int | None, ...]]:
    """Of each channel's station, by stretch of MARGIN_S: one at noon leaves other days alone."""
    plays = Play.objects.airings().filter(_of_their_stations(start_s, ends_s))
    plays = plays.exclude(status=Play.Status.REJECTED)
    spots = Song.objects.exclude(kind=Song.Kind.MUSIC).values("pk")
    # Weighted by the id, so that changes to two plays do not cancel out.
    weight = F("pk") % 1009 + 1
    sums = plays.values_list(LOGGED, UnixSeconds("start") / MARGIN_S).annotate(
        ids=Sum("pk"),
        accepted=Sum("pk", filter=Q(status=Play.Status.ACCEPTED)),
        spots=Sum("pk", filter=Q(song__in=spots)),
        songs=Sum(F("song_id") * weight, output_field=BigIntegerField()),
        starts=Sum(UnixSeconds("start") * weight),
        ends=Sum(UnixSeconds("end") * weight),
    )
    return {(channel_id, part): tuple(rest) for channel_id, part, *rest in sums}


def _monitored(start_s: int, ends_s: dict[int, int]) -> dict[ChannelDay, list[tuple[int, int]]]:
    """The stretches that each channel's station was monitored for."""
    station_of = dict(Channel.objects.filter(pk__in=ends_s).values_list("pk", "station"))
    air = air_of_stations(station_of.values(), start_s, max(ends_s.values()))
    parts = defaultdict(list)
    for channel_id, station_id in station_of.items():
        for first_s, last_s in air[station_id].monitored.parts_within(start_s, ends_s[channel_id]):
            for part in _by_day(int(first_s), int(last_s)):
                parts[channel_id, part[0] // DAY_S].append(part)
    return parts


def _by_day(start_s: int, end_s: int) -> Iterator[tuple[int, int]]:
    while start_s < end_s:
        next_s = min(end_s, (start_s // DAY_S + 1) * DAY_S)
        yield start_s, next_s
        start_s = next_s


def _unsearched(start_s: int, ends_s: dict[int, int]) -> dict[ChannelDay, int]:
    blocks = unsearched_blocks().filter(_of_their_stations(start_s, ends_s))
    counts = blocks.values_list(LOGGED, UnixSeconds("start") / DAY_S).annotate(Count("pk"))
    return {(channel_id, day): count for channel_id, day, count in counts}
