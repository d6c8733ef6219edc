"""A month is named by its first day, and begins at each station's own midnight."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from django.utils import timezone

from catalog.models import BEGINNING, Song
from monitoring.models import Play, Station
from monitoring.times import YEARS, midnight, next_month
from reports.royalties.models import Basis, Period, Tariff


def parse_month(text: str) -> date:
    match = re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])", text.strip())
    if not match or int(match[1]) not in YEARS:
        raise ValueError(f"“{text}” is not a month: write it as YYYY-MM")
    return date(int(match[1]), int(match[2]), 1)


def month_bounds(month: date, zone: ZoneInfo) -> tuple[datetime, datetime]:
    return midnight(month, zone), midnight(next_month(month), zone)


def month_end(month: date) -> datetime:
    """When the month is over at every station."""
    zones = set(Station.objects.values_list("timezone", flat=True)) or {"UTC"}
    return max(month_bounds(month, ZoneInfo(zone))[1] for zone in zones)


def open_months() -> list[date]:
    """The months up to this one that are not closed, and have or may get something to book."""
    closed = set(Period.objects.values_list("month", flat=True))
    this_month = timezone.localdate().replace(day=1)
    months = {
        this_month,
        *_months_with_plays(),
        *_months(max(closed, default=date.max), this_month),
    }
    months |= _months_with_pools(min(months | closed), this_month)
    return sorted(months - closed)


def _months(first: date, last_day: date) -> Iterator[date]:
    month = first.replace(day=1)
    while month <= last_day:
        yield month
        month = next_month(month)


def _months_with_plays() -> Iterator[date]:
    """Only plays that can earn count: of music, and not rejected."""
    plays = (
        Play.objects.filter(start__lte=timezone.now())
        .exclude(status=Play.Status.REJECTED)
        .exclude(song__in=Song.objects.exclude(kind=Song.Kind.MUSIC))
        .select_related("channel__station")
        .order_by("start")
    )
    play = plays.first()
    while play:
        month = play.local_start.date().replace(day=1)
        yield month
        _, end = month_bounds(month, play.channel.zone)
        play = plays.filter(start__gte=end).first()


def _months_with_pools(first_in_books: date, this_month: date) -> set[date]:
    """A pool is owed with or without plays. One without a date begins where the books do."""
    months: set[date] = set()
    successors: dict[tuple[int, str], date] = {}
    for tariff in Tariff.objects.order_by("-valid_from"):
        key = tariff.station_id, tariff.right
        last_day = min(successors.get(key, date.max) - timedelta(days=1), this_month)
        successors[key] = tariff.valid_from
        if tariff.basis == Basis.POOL and tariff.amount:
            is_dated = tariff.valid_from != BEGINNING
            months.update(_months(tariff.valid_from if is_dated else first_in_books, last_day))
    return months
