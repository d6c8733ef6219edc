"""The music on a station's air that no accepted airing explains, and `export coverage`."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.core.management.base import CommandError
from django.db.models import Q

from monitoring.air.coverage import air_of_channels, seconds_passed, station_coverage
from monitoring.air.stretches import Stretches
from monitoring.airings.keeping import plays_of
from monitoring.matching.music import WINDOW_S, measure_blocks
from monitoring.models import FingerprintBlock, Play, Station
from monitoring.plays.evidence import LONGEST_MATCH
from monitoring.times import YEARS, midnight, next_month

HEADER = (
    "station", "monitored_seconds", "unidentified_music_seconds",
    "silent_seconds", "unmonitored_seconds", "unmeasured_seconds",
)  # fmt: skip


class Unidentified(NamedTuple):
    music: Stretches
    unmeasured: Stretches  # sound whose fingerprints were gone before it could be told from talk


class _Measured(NamedTuple):
    channel_id: int
    sound: Stretches
    judged: Stretches  # what of that has been told from talk
    music: Stretches


def unidentified_air(station: Station, start: datetime, end: datetime) -> Unidentified:
    """Each second is judged on one channel, the one with the most air that has it.

    Channels run up to half a minute apart, so their union would lengthen every song.
    """
    channel_ids = station.channels.order_by("pk").values_list("pk", flat=True)
    channels = [_measured(channel_id, start, end) for channel_id in channel_ids]
    channels.sort(key=lambda channel: -channel.judged.total_s)
    airings = _accepted_airings(station, start, end)
    music = judged = unexplained = Stretches()
    for channel in channels:
        # Where this channel missed an airing, another's times for it are the best that is known.
        identified = Stretches(
            times.get(channel.channel_id) or next(iter(times.values())) for times in airings
        )
        music |= (channel.music & channel.judged) - judged - identified
        judged |= channel.judged
        unexplained |= channel.sound - identified
    # A window that holds the edge of a known song sounds like music, and so does the talk in it.
    music = Stretches(
        (first_s, last_s) for first_s, last_s in music if last_s - first_s >= WINDOW_S
    )
    return Unidentified(music, unexplained - judged)


def _measured(channel_id: int, start: datetime, end: datetime) -> _Measured:
    blocks = FingerprintBlock.objects.filter(
        channel=channel_id, start__range=(start - LONGEST_MATCH, end)
    )
    measure_blocks(blocks)
    judged, music = [], []
    rows = blocks.filter(music__isnull=False).values_list("start", "end", "music")
    for began, ended, stretches in rows:
        origin_s = began.timestamp()
        judged.append((math.floor(origin_s), math.ceil(ended.timestamp())))
        music += [(origin_s + first_s, origin_s + last_s) for first_s, last_s in stretches or ()]
    sound = air_of_channels([channel_id], *seconds_passed(start, end)).sound
    return _Measured(channel_id, sound, sound & Stretches(judged), Stretches(music))


def _accepted_airings(
    station: Station, start: datetime, end: datetime
) -> list[dict[int, tuple[float, float]]]:
    """For each, the Unix times from its first play on a channel to its last, by channel."""
    accepted = Q(status=Play.Status.ACCEPTED) | Q(copy_of__status=Play.Status.ACCEPTED)
    plays = plays_of(station.pk).touching(start, end).filter(accepted).order_by("start", "pk")
    airings: dict[int, dict[int, tuple[float, float]]] = {}
    rows = plays.values_list("pk", "copy_of", "channel", "start", "end")
    for pk, lead_id, channel_id, began, ended in rows:
        times = airings.setdefault(lead_id or pk, {})
        first_s, last_s = times.get(channel_id, (began.timestamp(), ended.timestamp()))
        times[channel_id] = first_s, max(last_s, ended.timestamp())
    return list(airings.values())


def export_coverage(period: date | None) -> tuple[Sequence[str], Iterator[Sequence[object]]]:
    if period is None:
        raise CommandError("coverage is of one month: add --period YYYY-MM")
    if period.year not in YEARS:
        raise CommandError(f"the year {period.year} is not between {YEARS[0]} and {YEARS[-1]}")
    return HEADER, (_row(station, period) for station in Station.objects.all())


def _row(station: Station, month: date) -> Sequence[object]:
    start, end = midnight(month, station.zone), midnight(next_month(month), station.zone)
    coverage = station_coverage(station, start, end)
    unidentified = unidentified_air(station, start, end)
    return (
        station.name,
        coverage.monitored_s,
        round(unidentified.music.total_s),
        coverage.silent_s,
        coverage.unmonitored_s,
        round(unidentified.unmeasured.total_s),
    )
