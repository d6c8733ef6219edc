"""Sums the counted plays by station and hour, for the pages that show whole stations."""

from datetime import timedelta
from typing import Any

from django.db.models import Count, Min, Q, Sum

from reports.airplay.counting.stretches import StaleStretch
from reports.airplay.counting.upserting import upsert
from reports.airplay.models import CountedHour, CountedPlay

LONGEST_HOUR = timedelta(hours=3)  # a clock that is put back repeats up to two


def sum_hours(stretches: list[StaleStretch]) -> None:
    """Every hour that had or has a play in the stretches begins within `LONGEST_HOUR` of them."""

    def near(margin: timedelta, time: str = "start") -> Q:
        return Q(*(stretch.widened(margin, time) for stretch in stretches), _connector=Q.OR)

    CountedHour.objects.filter(near(LONGEST_HOUR)).delete()
    plays: Any = CountedPlay.objects.filter(near(2 * LONGEST_HOUR))
    hours = plays.values("station", "day", "hour").annotate(
        first=Min("start"),
        plays=Count("*"),
        ms=Sum("duration_ms"),
        samples=Count("hour", filter=Q(is_sample=True)),
    )
    key = {"day": "day", "station_id": "station", "hour": "hour"}
    sums = {"start": "first", "plays": "plays", "duration_ms": "ms", "samples": "samples"}
    # The hours at the outer edges were read only in part.
    upsert(CountedHour, hours.filter(near(LONGEST_HOUR, "first")), key, sums)
