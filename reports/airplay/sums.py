"""Sums a selection's plays, from the hours' sums wherever it takes whole stations."""

from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from reports.airplay.selection import Selection


class Sums(NamedTuple):
    plays: int = 0
    duration_ms: int = 0


def sums_by(selection: Selection, *fields: str, samples: bool = False) -> QuerySet[Any, Any]:
    """Tuples of the fields (of the station, day or hour), `count`, `ms`, and `sampled` if asked."""
    rows: Any = selection.whole_hours()
    figures: dict[str, Any] = {"count": Sum("plays"), "ms": Sum("duration_ms")}
    sampled: Any = Sum("samples")
    if rows is None:
        rows, figures["count"] = selection.as_last_counted(), Count("*")
        sampled = Count("hour", filter=Q(is_sample=True))
    if samples:
        figures["sampled"] = sampled
    sums: QuerySet[Any, Any] = rows.values_list(*fields).annotate(**figures)
    return sums


def sums_by_day(selection: Selection) -> dict[date, Sums]:
    return {day: Sums(plays, ms) for day, plays, ms in sums_by(selection, "day")}


def sums_until(selection: Selection, cut: datetime) -> Sums:
    """Of the plays that start no later than this."""
    days = sums_by_day(selection).values()
    first_day = max(selection.first_day, cut.date() - timedelta(days=1))  # in any zone
    later = selection.over(first_day, selection.last_day).as_last_counted().filter(start__gt=cut)
    beyond = later.aggregate(plays=Count("*"), ms=Sum("duration_ms", default=0))
    return Sums(
        sum(day.plays for day in days) - beyond["plays"],
        sum(day.duration_ms for day in days) - beyond["ms"],
    )
