"""Rule 7: whatever changes after a close is booked in the next period."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from catalog.models import Share, Song
from catalog.shares.setting import Part
from monitoring.models import Play
from reports.royalties.models import Charge, SettledMonth, Tariff
from reports.royalties.suspense import grant_claim, suspense_by_song
from reports.royalties.tariffs import delete_tariff
from tests.reports.royalties.books import A, B

JANUARY = {"Label": "3.60", "Singer": "0.90", "fee": "0.60", "suspense": "0.90"}


@pytest.fixture
def closed(january):
    """Afterwards: January still reads the same, and nothing is adjusted a second time."""
    assert january.close("2026-01") == JANUARY
    yield january
    assert january.exported("2026-01") == JANUARY
    SettledMonth.objects.all().delete()  # so that the comparison itself is tried
    assert january.close("2026-06") == {}


def reasons():
    return set(Charge.objects.exclude(reason="").values_list("reason", flat=True))


def test_a_late_play_points_to_the_charge_that_it_corrects(closed):
    closed.load("plays", f"North,{A},2026-01-25T12:00,200")
    assert closed.close("2026-02") == {"Label": "0.45", "Singer": "0.45", "fee": "0.10"}
    original, adjustment = Charge.objects.filter(song=closed.a).order_by("pk")
    assert (adjustment.corrects, adjustment.reason, adjustment.plays) == (original, "plays", 1)
    assert adjustment.month == date(2026, 1, 1)
    assert closed.statement("Singer", "2026-02").adjustments == Decimal("0.45")


def test_a_play_rejected_and_accepted_again(closed):
    plays = Play.objects.filter(song=closed.a)
    plays.update(status="rejected")
    assert closed.close("2026-02") == {"Label": "-0.90", "Singer": "-0.90", "fee": "-0.20"}
    plays.update(status="accepted")
    assert closed.close("2026-03") == {"Label": "0.90", "Singer": "0.90", "fee": "0.20"}
    assert reasons() == {"plays"}


def test_a_corrected_share_moves_money_without_charging_the_station(closed):
    closed.load("shares", f"{A},Label,50", f"{A},Heir,50")
    assert closed.close("2026-02") == {"Heir": "0.90", "Singer": "-0.90"}
    assert reasons() == {"shares"}
    fees = closed.north.fee_statements.latest("period__month")
    assert (fees.total, fees.charges.count()) == (0, 0)


def test_shares_backdated_into_the_month(closed):
    closed.load("shares", f"{A},Buyer,100,2026-01-15")
    assert closed.close("2026-02") == {"Buyer": "0.90", "Label": "-0.45", "Singer": "-0.45"}
    assert not Charge.objects.exclude(reason="").filter(corrects=None)


def test_a_claim_is_paid_out_of_suspense(closed):
    assert [(row["song"], row["held_minor"]) for row in suspense_by_song()] == [(closed.b.pk, 90)]
    grant_claim(None, closed.b, "recording", Part("Drummer", "artist", Decimal(25)))
    assert closed.close("2026-02") == {"Drummer": "0.90", "suspense": "-0.90"}
    assert not suspense_by_song()


def test_a_claim_from_a_day_takes_only_the_plays_since(closed):
    claim = Part("Drummer", "artist", Decimal(25))
    grant_claim(None, closed.b, "recording", claim, since=date(2026, 1, 15))
    assert closed.close("2026-02") == {"Drummer": "0.45", "suspense": "-0.45"}


def test_a_claim_cannot_take_more_than_is_unclaimed(closed):
    with pytest.raises(ValidationError, match="over 100%"):
        grant_claim(None, closed.b, "recording", Part("Drummer", "artist", Decimal(26)))


def test_a_dispute_takes_money_back_until_it_is_settled(closed):
    Share.objects.filter(holder__name="Singer").update(disputed=True)
    assert closed.close("2026-02") == {"Singer": "-0.90", "suspense": "0.90"}
    grant_claim(None, closed.a, "recording", Part("Singer", "other", Decimal(50)))
    assert closed.close("2026-03") == {"Singer": "0.90", "suspense": "-0.90"}


def test_a_corrected_and_then_a_deleted_tariff(closed):
    closed.load("tariffs", "North,play,2.00,USD,2026-01-01,30,10", flags=["--replace"])
    assert closed.close("2026-02") == JANUARY
    delete_tariff(None, Tariff.objects.get())
    refund = {"Label": "-7.20", "Singer": "-1.80", "fee": "-1.20", "suspense": "-1.80"}
    assert closed.close("2026-03") == refund
    assert Charge.objects.filter(period=2, reason="tariff").count() == 2


def test_a_tariff_in_the_wrong_currency_is_refunded_in_that_currency(closed):
    closed.load("tariffs", "North,play,100,JPY,2026-01-01,30,10", flags=["--replace"])
    closed.close("2026-02")
    assert str(closed.statement("Singer", "2026-02", currency="USD").adjustments) == "-0.90"
    assert str(closed.statement("Singer", "2026-02", currency="JPY").adjustments) == "90"


def test_plays_moved_to_another_song_pay_its_holders(closed):
    Play.objects.filter(song=closed.b).update(song=closed.a)
    assert closed.close("2026-02") == {"Label": "-0.90", "Singer": "1.80", "suspense": "-0.90"}


def test_a_song_found_to_be_a_jingle_gives_its_money_back(closed):
    Song.objects.filter(isrc=B).update(kind="jingle")
    assert closed.close("2026-02") == {"Label": "-2.70", "fee": "-0.40", "suspense": "-0.90"}


def test_a_late_play_shares_a_pool_again(books):
    books.load("tariffs", "South,pool,100,USD,2026-01-01,,10", "South,play,0,USD,2026-02-01")
    books.load("shares", f"{A},Label,100", f"{B},Other,100")
    assert books.close("2026-01") == {"suspense": "100.00"}
    books.load("plays", f"South,{A},2026-01-01T12:00,300")
    assert books.close("2026-02") == {"Label": "90.00", "fee": "10.00", "suspense": "-100.00"}
    books.load("plays", f"South,{B},2026-01-02T12:00,100")
    assert books.close("2026-03") == {"Label": "-22.50", "Other": "22.50"}
    assert Charge.objects.get(period=3, song=books.a).reason == "pool"
