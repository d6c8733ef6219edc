from zoneinfo import ZoneInfo

import pytest

from monitoring.times import read_station_time

LONDON = ZoneInfo("Europe/London")


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2025-07-01T06:00", "2025-07-01T05:00:00"),
        (" 2025-01-01 06:00:30 ", "2025-01-01T06:00:30"),
        ("2025-07-01t06:00z", "2025-07-01T06:00:00"),
        ("2025-10-26T01:30+01:00", "2025-10-26T00:30:00"),
    ],
)
def test_a_time_is_the_stations_unless_it_has_an_offset(text, utc):
    assert read_station_time(text, LONDON).isoformat() == f"{utc}+00:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2025", "is not a time such as"),
        ("0001-01-01T00:00", "the year 1 "),
        ("2025-03-30T01:30", "did not exist"),
        ("2025-10-26T01:30", r"came twice.*01:30:00\+01:00 or .*01:30:00\+00:00"),
    ],
)
def test_an_unclear_time_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_station_time(text, LONDON)
