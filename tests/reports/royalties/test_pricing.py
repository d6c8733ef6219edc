"""Rules 1 to 5, with amounts worked out on paper."""

import pytest

from catalog.models import Share, Song
from monitoring.channels.editing import add_channel
from monitoring.models import Play
from reports.royalties.models import Charge
from tests.reports.royalties.books import A, B, command


@pytest.fixture
def owned(books):
    books.load("shares", f"{A},Label,100", f"{B},Other,100")
    return books


def test_a_month_ends_at_the_stations_midnight_in_yangon(owned):
    add_channel(None, "Yangon", timezone="Asia/Yangon")
    owned.load("tariffs", "Yangon,play,1000,MMK")
    owned.load(
        "plays",
        f"Yangon,{A},2025-12-31T17:30:00Z,200",  # 1 January, 00:00
        f"Yangon,{A},2026-01-31T17:29:59Z,200",  # starts in January and runs into February
        f"Yangon,{B},2026-01-31T17:30:00Z,200",
        f"Yangon,{B},2026-02-28T23:59:59,200",  # local
    )
    assert owned.close("2026-01") == {"Label": "2000.00"}
    assert owned.close("2026-02") == {"Other": "2000.00"}


def test_a_month_that_changes_its_clocks_ends_at_the_new_midnight(owned):
    add_channel(None, "London", timezone="Europe/London")
    owned.load("tariffs", "London,play,1,GBP", "London,play,10,GBP,2026-03-30")
    owned.load(
        "plays",
        f"London,{A},2026-02-28T23:30:00Z,200",  # still February, on winter time
        f"London,{A},2026-03-29T22:59:00Z,200",  # 23:59 on the day of 23 hours
        f"London,{A},2026-03-29T23:30:00Z,200",  # the 30th, at the new rate
        f"London,{A},2026-03-31T22:59:00Z,200",
        f"London,{B},2026-03-31T23:00:00Z,200",  # April, on summer time
    )
    assert owned.close("2026-03") == {"Label": "21.00"}
    assert owned.close("2026-04") == {"Other": "10.00"}


def test_a_tariff_and_shares_that_change_in_mid_month(books):
    books.load("tariffs", "North,play,1.00,USD,2026-01-01", "North,minute,0.90,USD,2026-01-11")
    books.load("shares", f"{A},Label,100", f"{A},Label,40,2026-01-21", f"{A},Buyer,60,2026-01-21")
    starts = ["10T23:59:59", "11T12:00", "20T23:59:59", "21T12:00"]
    books.load("plays", *(f"North,{A},2026-01-{start},100" for start in starts))
    # 1.00 and 2 × 1.50 to Label alone; then 1.50 split 40:60.
    assert books.close("2026-01") == {"Buyer": "0.90", "Label": "4.60"}
    assert Charge.objects.count() == 3


def test_minutes_are_summed_exactly_and_rounded_once(owned):
    owned.load("tariffs", "North,minute,0.01,USD")
    owned.load("plays", *(f"North,{A},2026-01-0{day}T12:00,25" for day in range(1, 7)))
    assert owned.close("2026-01") == {"Label": "0.03"}  # 2.5 cents; each play alone rounds to 0


@pytest.mark.parametrize(
    ("tariff", "expected"),
    [
        ("33.5,JPY", {"Band": "46", "Label": "45", "fee": "10"}),  # 100.5 -> 101
        ("0.3335,KWD", {"Band": "0.451", "Label": "0.450", "fee": "0.100"}),  # 1.0005 -> 1.001
    ],
)
def test_currencies_with_no_or_three_decimals(books, tariff, expected):
    books.load("tariffs", f"North,play,{tariff},,,10")
    books.load("shares", f"{A},Label,50", f"{A},Band,50")
    books.load("plays", *(f"North,{A},2026-01-0{day}T12:00,200" for day in (1, 2, 3)))
    assert books.close("2026-01") == expected


def test_currencies_and_rights_are_kept_apart(owned):
    owned.load(
        "tariffs", "North,play,1,USD", "South,play,100,JPY", "North,play,2,USD,,,,,composition"
    )
    owned.load("shares", f"{A},Writer,100,,,,composition")
    owned.load("plays", f"North,{A},2026-01-01T12:00,200", f"South,{A},2026-01-01T12:00,200")
    owned.close("2026-01")
    assert str(owned.statement("Label", "2026-01", currency="USD").payable) == "1.00"
    assert str(owned.statement("Label", "2026-01", currency="JPY").payable) == "100"
    assert str(owned.statement("Writer", "2026-01").payable) == "2.00"


def test_only_accepted_music_of_the_shortest_length_earns(owned):
    owned.load("tariffs", "North,play,1,USD,,30")
    lengths = {1: "30", 2: "29.999", 3: "200", 4: "200"}
    owned.load("plays", *(f"North,{A},2026-01-0{day}T12:00,{s}" for day, s in lengths.items()))
    owned.load("plays", f"North,{B},2026-01-05T12:00,200")
    Play.objects.filter(start__day=3).update(status="review")
    Play.objects.filter(start__day=4).update(status="rejected")
    Song.objects.filter(isrc=B).update(kind="advert")
    assert owned.close("2026-01") == {"Label": "1.00"}


def test_an_airing_on_two_channels_counts_once_even_across_the_month_end(owned):
    add_channel(None, "North web", station_name="North")
    owned.load("tariffs", "North,play,1,USD", "South,play,10,USD")
    owned.load(
        "plays",
        f"North,{A},2026-01-31T23:59:50,200",
        f"North web,{A},2026-02-01T00:00:10,198",
        f"South,{A},2026-01-31T23:59:50,200",  # another station pays for itself
    )
    assert owned.close("2026-01") == {"Label": "11.00"}
    assert owned.close("2026-02") == {}


def test_a_rate_of_zero_is_a_rate_and_no_tariff_is_a_warning(owned):
    owned.load("tariffs", "North,play,0,USD")
    owned.load("plays", f"North,{A},2026-01-01T12:00,200", f"South,{A},2026-01-01T12:00,200")
    assert "warning: 1 play is unpriced" in command("period", "close", "2026-01")
    assert [(c.station.name, c.plays, c.amount) for c in Charge.objects.all()] == [("North", 1, 0)]


def test_disputed_and_missing_shares_go_to_suspense(january):
    Share.objects.filter(holder__name="Singer").update(disputed=True)
    Share.objects.filter(song=january.b).delete()
    assert january.close("2026-01") == {"Label": "0.90", "fee": "0.60", "suspense": "4.50"}
    assert {charge.suspense_cause for charge in Charge.objects.all()} == {"disputed", "no_shares"}


def test_a_pool_without_plays_goes_to_suspense_whole(owned):
    owned.load("tariffs", "South,pool,100,USD,,,10")
    assert owned.close("2026-01") == {"suspense": "100.00"}


def test_a_pool_holds_back_for_unidentified_music(owned):
    owned.load("tariffs", "South,pool,100,USD,,,10,20")
    owned.load("plays", f"South,{A},2026-01-01T12:00,300", f"South,{B},2026-01-02T12:00,100")
    expected = {"Label": "54.00", "Other": "18.00", "fee": "8.00", "suspense": "20.00"}
    assert owned.close("2026-01") == expected


def test_a_pool_in_force_for_part_of_a_month_is_charged_by_days(owned):
    owned.load("tariffs", "South,pool,300,USD", "South,pool,600,USD,2026-04-11")
    owned.load("plays", f"South,{A},2026-04-10T12:00,200", f"South,{B},2026-04-11T12:00,200")
    assert owned.close("2026-04") == {"Label": "100.00", "Other": "400.00"}
