from collections.abc import Iterable
from datetime import date, timedelta

from monitoring.air.coverage import Coverage, station_coverage
from monitoring.models import Station
from monitoring.times import midnight


def coverage_by_station(
    stations: Iterable[Station], first_day: date, last_day: date
) -> list[tuple[Station, Coverage]]:
    """Over each station's own days."""
    rows = []
    for station in stations:
        start = midnight(first_day, station.zone)
        end = midnight(last_day + timedelta(days=1), station.zone)
        rows.append((station, station_coverage(station, start, end)))
    return rows
