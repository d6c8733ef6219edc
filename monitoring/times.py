"""The engine counts in Unix seconds, the database in UTC, and people in a station's zone."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

YEARS = range(1900, 2200)
CLOCK_ERROR = timedelta(minutes=10)  # a time that is further ahead has not come yet


def from_unix(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def midnight(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def next_month(first_day: date) -> date:
    return (first_day + timedelta(days=32)).replace(day=1)


def read_station_time(text: str, zone: ZoneInfo) -> datetime:
    """An ISO 8601 time, which is local to `zone` unless it has an offset. Raises ValueError."""
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise ValueError(
            f"“{text}” is not a time such as 2026-03-01T06:00:00 or 2026-03-01T06:00:00+06:30"
        ) from None
    if moment.year not in YEARS:
        raise ValueError(f"the year {moment.year} is not between {YEARS[0]} and {YEARS[-1]}")
    if moment.tzinfo:
        return moment.astimezone(UTC)

    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.timestamp() > second.timestamp():
        raise ValueError(f"{moment} did not exist in {zone}, where the clocks went forward")
    if first.timestamp() < second.timestamp():
        raise ValueError(
            f"{moment} came twice in {zone}: write {first.isoformat()} or {second.isoformat()}"
        )
    return first.astimezone(UTC)
