"""A month is named by its first day, and begins at each station's own midnight."""

import re
from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.utils import timezone

from monitoring.models import Play, Station
from monitoring.times import YEARS, midnight, next_month
from reports.royalties.models import Period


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
    """This month, and the earlier ones not closed that have plays or follow a closed one."""
    closed = set(Period.objects.values_list("month", flat=True))
    months = {timezone.localdate().replace(day=1)}
    month = min(closed, default=date.max)
    while month < max(months):
        months.add(month)
        month = next_month(month)
    plays = Play.objects.filter(start__lte=timezone.now()).select_related("channel__station")
    play = plays.order_by("start").first()
    while play:
        month = play.local_start.date().replace(day=1)
        months.add(month)
        _, end = month_bounds(month, play.channel.zone)
        play = plays.filter(start__gte=end).order_by("start").first()
    return sorted(months - closed)
