"""`airtally export repeats`."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.core.management.base import CommandError

from monitoring.repeats.models import Repeat

HEADER = ("repeat", "airings", "stations", "seconds", "first_aired", "last_aired", "stream_title")


def export_repeats(period: date | None) -> tuple[Sequence[str], Iterator[Sequence[object]]]:
    if period:
        raise CommandError("repeats are exported whole: leave out --period")
    repeats = Repeat.objects.unknown().defer("fingerprint").order_by("-airing_count", "pk")
    return HEADER, map(_row, repeats.iterator())


def _row(repeat: Repeat) -> Sequence[object]:
    times = (repeat.first_aired, repeat.last_aired)
    return (
        *(repeat.pk, repeat.airing_count, repeat.station_count, round(repeat.duration_s, 1)),
        *(time.isoformat(timespec="seconds") if time else "" for time in times),
        repeat.stream_title,
    )
