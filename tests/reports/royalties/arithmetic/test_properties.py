"""What must hold for any month. Exact values are worked out here in fractions."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.royalties.arithmetic.corrections import adjustments
from reports.royalties.arithmetic.pricing import Airing, Terms, price_month
from reports.royalties.arithmetic.shares import ShareSet, Stake, split_charge

pytestmark = pytest.mark.slow

MONTH = date(2026, 4, 1)
DAY_MS = 86_400_000
MINOR_UNITS = {"USD": 100, "JPY": 1, "KWD": 1000}
SONGS = (1, 2, 3)


class Month(NamedTuple):
    plays: list
    tariffs: list
    shares: dict  # by song and first day


def decimals(highest, places):
    return st.integers(0, highest * 10**places).map(lambda n: Decimal(n).scaleb(-places))


@st.composite
def stakes(draw):
    left, drawn = Decimal(100), []
    for holder in draw(st.lists(st.integers(1, 5), max_size=5)):
        percent = min(left, draw(st.sampled_from([25, 50, 100]).map(Decimal) | decimals(60, 6)))
        left -= percent
        drawn.append(Stake(holder, "EDCBA"[holder - 1], percent, draw(st.integers(0, 5)) == 5))
    return drawn


first_days = st.sampled_from([date(2026, 1, 1), date(2026, 4, 2), date(2026, 4, 3)])
tariff = st.builds(
    Terms,
    valid_from=first_days,
    currency=st.sampled_from(list(MINOR_UNITS)),
    basis=st.sampled_from(["play", "minute", "pool"]),
    rate=decimals(2, 6) | decimals(10**9, 0),
    min_seconds=st.sampled_from([Decimal(0), Decimal(30)]),
    fee_percent=decimals(100, 4),
    holdback_percent=decimals(100, 1),
    background_percent=st.just(Decimal(100)) | decimals(100, 4),
)
play = st.tuples(
    st.builds(lambda day, ms: day * DAY_MS + ms, st.integers(0, 3), st.integers(0, 900_000)),
    st.sampled_from([0, 30_000, 200_000]) | st.integers(0, 400_000),
    st.sampled_from(SONGS),
    st.booleans(),  # background
)
months = st.builds(
    Month,
    st.lists(play, min_size=3, max_size=15).map(
        lambda plays: [Airing(start, ms, n, *rest) for n, (start, ms, *rest) in enumerate(plays)]
    ),
    st.lists(tariff, min_size=1, max_size=3, unique_by=lambda terms: terms.valid_from),
    st.dictionaries(
        st.tuples(st.sampled_from(SONGS), first_days), stakes(), min_size=2, max_size=5
    ),
)


def discount(terms):
    return 1 - Fraction(terms.background_percent) / 100


def weighted_ms(entry):
    return entry.duration_ms - entry.background_ms * discount(entry.terms)


def price(month):
    by_day, shares = defaultdict(list), defaultdict(list)
    for airing in sorted(month.plays):
        by_day[MONTH.replace(day=1 + airing.start_ms // DAY_MS)].append(airing)
    for (song, first_day), members in month.shares.items():
        shares[song].append(ShareSet.of(first_day, members))
    return price_month(MONTH, by_day, month.tariffs, shares)


def totals(entries):
    found = Counter()
    for entry in entries:
        amounts = {"charged": entry.amount_minor, "fee": entry.fee_minor}
        amounts |= {"suspense": entry.suspense_minor}
        amounts |= {part.holder_id: part.amount_minor for part in entry.parts}
        found.update({(entry.terms.currency, entry.song_id, k): n for k, n in amounts.items()})
    return {key: amount for key, amount in found.items() if amount}


def assert_balanced(entries):
    for entry in entries:
        holders = sum(part.amount_minor for part in entry.parts)
        assert entry.amount_minor == entry.fee_minor + holders + entry.suspense_minor


@given(months)
def test_charged_is_fees_and_holders_and_suspense(month):
    entries = price(month)
    assert_balanced(entries)
    assert all(amount > 0 for amount in totals(entries).values())


@given(months, st.randoms())
def test_the_order_of_plays_tariffs_and_shares_changes_nothing(month, random):
    def shuffled(items):
        return random.sample(list(items), len(items))

    shares = {key: shuffled(members) for key, members in shuffled(month.shares.items())}
    assert price(Month(shuffled(month.plays), shuffled(month.tariffs), shares)) == price(month)


@given(months)
def test_each_charge_lies_within_a_minor_unit_of_its_exact_value(month):
    entries = price(month)
    starts = sorted(max(terms.valid_from, MONTH).day for terms in month.tariffs)
    for terms in month.tariffs:
        own = [entry for entry in entries if entry.terms == terms]
        rate = Fraction(terms.rate) * MINOR_UNITS[terms.currency]
        if terms.basis != "pool":
            for entry in own:
                plays = entry.plays - entry.background_plays * discount(terms)
                units = plays if terms.basis == "play" else weighted_ms(entry) / 60_000
                assert -Fraction(1, 2) < entry.amount_minor - rate * units <= Fraction(1, 2)
            continue
        first = max(terms.valid_from, MONTH).day
        days = min([day for day in starts if day > first], default=31) - first
        assert abs(sum(entry.amount_minor for entry in own) - rate * days / 30) <= Fraction(1, 2)
        songs = [entry for entry in own if entry.song_id]
        pool, pool_ms = sum(e.amount_minor for e in songs), sum(map(weighted_ms, songs))
        for entry in songs:
            assert abs(entry.amount_minor - pool * weighted_ms(entry) / pool_ms) < 1


@given(st.integers(0, 1000) | st.integers(0, 10**15), decimals(100, 4), stakes())
def test_each_part_lies_within_a_minor_unit_of_its_exact_value(amount, fee_percent, members):
    split = split_charge(amount, fee_percent, ShareSet.of(None, members))
    assert abs(split.fee_minor - amount * Fraction(fee_percent) / 100) <= Fraction(1, 2)
    net, exact = amount - split.fee_minor, Counter()
    for stake in members:
        exact[stake.holder_id] += 0 if stake.disputed else net * Fraction(stake.percent) / 100
    paid = {part.holder_id: part.amount_minor for part in split.parts}
    assert all(abs(paid.get(holder, 0) - exact[holder]) < 1 for holder in {*paid, *exact})
    assert abs(split.suspense_minor - (net - sum(exact.values()))) < 1


@given(months, st.lists(st.tuples(st.sampled_from(Month._fields), months), min_size=1, max_size=3))
def test_a_close_and_its_corrections_total_exactly_a_right_first_close(month, changes):
    booked = price(month)
    for changed, other in changes:
        month = month._replace(**{changed: getattr(other, changed)})
        booked += adjustments(booked, price(month))
        assert totals(booked) == totals(price(month))
    assert_balanced(booked)
    assert adjustments(booked, price(month)) == []


def test_a_tie_goes_to_holders_by_name_and_to_suspense_last():
    quarter = Decimal(25)
    members = [Stake(1, "Zither", quarter), Stake(2, "alto", quarter), Stake(3, "Bass", quarter)]
    shares = ShareSet.of(None, members)
    for amount, winners in ((1, {2}), (2, {2, 3}), (3, {1, 2, 3})):
        parts = split_charge(amount, Decimal(0), shares).parts
        assert {part.holder_id for part in parts if part.amount_minor} == winners
