from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from monitoring.coverage import Coverage, station_coverage
from monitoring.models import Station


def coverage_by_station(
    stations: Iterable[Station], first_day: date, last_day: date
) -> list[tuple[Station, Coverage]]:
    """Over each station's own days."""
    rows = []
    for station in stations:
        start = datetime.combine(first_day, time.min, station.zone)
        end = datetime.combine(last_day + timedelta(days=1), time.min, station.zone)
        rows.append((station, station_coverage(station, start, end)))
    return rows
