from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError

from monitoring.channels.editing import add_channel
from monitoring.models import Play
from reports.royalties.models import Tariff
from tests.reports.royalties.books import A, B, command


def refusals(books, kind, *rows):
    with pytest.raises(CommandError) as caught:
        books.load(kind, *rows)
    return str(caught.value).splitlines()[1:]


def test_bad_tariffs_are_all_refused_by_row_and_none_is_stored(books):
    assert refusals(
        books,
        "tariffs",
        "North,play,1,USD,2026-01-01",
        "East,play,1,USD",
        "South,play,1,XXZ",
        "South,play,-1,USD",
        "north,play,2,USD,2026-01-01",
        "South,weekly,1,USD",
        "South,play,1,USD,,,101",
        "South,pool,100.5,JPY",
        "South,play,1,USD,,,,5",
        "South,play,0.0000001,USD",
    ) == [
        "row 3, column station: no station is named “East”",
        "row 4, column currency: “XXZ” is not an ISO 4217 currency code, such as USD",
        "row 5, column amount: must not be negative",
        "row 6, column from: conflicts with row 2: same station, right and day, other terms",
        "row 7, column basis: “weekly” is not one of: play, minute, pool",
        "row 8, column fee_percent: must lie between 0 and 100",
        "row 9, column amount: JPY has 0 decimals, and 100.5 has more",
        "row 10, column holdback_percent: only a pool can hold a part back",
        "row 11, column amount: Ensure that there are no more than 6 decimal places.",
    ]
    assert not Tariff.objects.exists()


def test_a_stored_tariff_is_replaced_only_when_asked(books):
    books.load("tariffs", "North,play,1,usd")
    assert "0 added, 0 replaced, 1 unchanged" in books.load("tariffs", "North,play,1.00,USD")
    assert "conflicts with the stored tariff" in refusals(books, "tariffs", "North,play,2,USD")[0]
    books.load("tariffs", "North,play,2,USD", flags=["--replace"])
    assert Tariff.objects.get().amount == 2


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_exported_tariffs_and_plays_load_back_unchanged(january, tmp_path, format):
    january.load("tariffs", "South,pool,1000.125,KWD,,29.5,12.5,5")
    january.load("plays", f"South,{A},2026-01-10T12:00:00.250,200.125")
    for kind, count in (("tariffs", 2), ("plays", 7)):
        file = tmp_path / f"exported.{format}"
        command("export", kind, "--format", format, "--output", file)
        assert f"0 added, 0 replaced, {count} unchanged" in command("load", kind, file)


def test_a_column_that_was_not_understood_is_named(books, tmp_path):
    file = tmp_path / "rates.csv"
    file.write_text("Station;Right;Basis;Rate;Currency;Cut\nNorth;Recording;per play;0,35;EUR;10\n")
    assert "Columns not read: Cut." in command("load", "tariffs", file)
    assert Tariff.objects.get().amount == Decimal("0.35")


def test_manual_plays_are_marked_local_and_stored_once(books):
    add_channel(None, "Yangon", timezone="Asia/Yangon")
    rows = [f"yangon,{A},2026-01-10T06:30,3:20", f"Yangon,{A},2026-01-10T00:00Z,200"]
    assert "1 added" in books.load("plays", *rows)
    assert "0 added" in books.load("plays", *rows)
    play = Play.objects.get()
    assert (play.origin, play.status, play.seconds) == ("manual", "accepted", 200)
    assert play.start == datetime(2026, 1, 10, tzinfo=UTC)


def test_a_manual_plays_length_is_corrected_only_when_asked(books):
    books.load("plays", f"North,{A},2026-01-10T12:00,20")
    corrected = f"North,{A},2026-01-10T12:00,200"
    assert "entered already, with 20 seconds" in refusals(books, "plays", corrected)[0]
    books.load("plays", corrected, flags=["--replace"])
    assert Play.objects.get().end == datetime(2026, 1, 10, 12, 3, 20, tzinfo=UTC)


def test_bad_plays_are_all_refused_by_row_and_none_is_stored(books):
    add_channel(None, "London", timezone="Europe/London")
    found = refusals(
        books,
        "plays",
        f"North,{A},2026-01-10T12:00,200",
        "North,ZZTST2699999,2026-01-10T12:00,200",
        f"East,{A},2026-01-10T12:00,200",
        f"North,{B},2026-01-10T12:00,-5",
        f"London,{A},2026-03-29T01:30,200",
        f"London,{A},2025-10-26T01:30,200",
        f"North,{A},2126-01-10T12:00,200",
    )
    expected = [
        "row 3, column isrc: no song has the ISRC ZZTST2699999",
        "row 4, column channel: no channel is named “East”",
        "row 5, column seconds: must be more than zero",
        "row 6, column start: 2026-03-29 01:30:00 did not exist in Europe/London",
        "row 7, column start: 2025-10-26 01:30:00 came twice in Europe/London",
        "row 8, column start: lies in the future",
    ]
    assert [line[: len(start)] for line, start in zip(found, expected, strict=True)] == expected
    assert not Play.objects.exists()
