"""Stations count days on their own clocks."""

from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.utils import timezone

from monitoring.models import Channel

WEEK = timedelta(days=7)


def channels_by_zone() -> dict[ZoneInfo, list[int]]:
    channels = defaultdict(list)
    for pk, zone in Channel.objects.values_list("pk", "station__timezone"):
        channels[ZoneInfo(zone)].append(pk)
    return channels


def latest_today() -> date:
    """Today, at the station that is furthest ahead."""
    return max(_todays())


def moments_around(first_day: date, last_day: date) -> tuple[datetime, datetime]:
    """Two moments that enclose these days in any zone."""
    first, last = (datetime.combine(day, time.min, UTC) for day in (first_day, last_day))
    return first - timedelta(days=1), last + timedelta(days=2)


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


def last_whole_week() -> date:
    """The Monday of the latest week that has ended at every station."""
    return monday_of(min(_todays())) - WEEK


def _todays() -> list[date]:
    now = timezone.now()
    return [now.astimezone(zone).date() for zone in channels_by_zone()] or [now.date()]
