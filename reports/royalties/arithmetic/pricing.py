"""Price one station's month for one right."""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from reports.royalties.arithmetic.money import (
    exact_minor,
    percent_of,
    round_half_up,
    split_by_largest_remainder,
)
from reports.royalties.arithmetic.shares import NO_SHARES, Part, ShareSet, split_charge

MINUTE_MS = 60_000
FULL_WEIGHT = 1_000_000  # a percentage has four decimals, so every weight is whole


class Airing(NamedTuple):
    start_ms: int  # Unix time
    duration_ms: int
    play_id: int  # of the play that leads it
    song_id: int
    background: bool = False


class Terms(NamedTuple):
    valid_from: date
    currency: str
    basis: str
    rate: Decimal
    min_seconds: Decimal = Decimal(0)
    fee_percent: Decimal = Decimal(0)
    holdback_percent: Decimal = Decimal(0)
    background_percent: Decimal = Decimal(100)

    def weigh(self, total: int, background: int) -> int:
        """Plays or milliseconds, some of which were background, in units of FULL_WEIGHT."""
        if not background:
            return total * FULL_WEIGHT
        weight = int(self.background_percent * FULL_WEIGHT / 100)
        return (total - background) * FULL_WEIGHT + background * weight


class Entry(NamedTuple):
    """A charge, or the difference between two. Without a song, a pool's undistributed part."""

    song_id: int | None
    terms: Terms
    shares_from: date | None
    airings: Sequence[Airing]
    plays: int
    duration_ms: int
    amount_minor: int
    fee_minor: int
    parts: Sequence[Part]
    suspense_minor: int
    suspense_cause: str
    pool_minor: int = 0
    pool_ms: int = 0
    background_plays: int = 0
    background_ms: int = 0
    pool_background_ms: int = 0
    reason: str = ""
    charge_id: int | None = None  # once it is booked
    corrects_id: int | None = None

    @property
    def holders_minor(self) -> int:
        return sum(part.amount_minor for part in self.parts)


class _Use(NamedTuple):
    song_id: int
    shares: ShareSet
    airings: list[Airing]
    duration_ms: int
    background_plays: int
    background_ms: int

    @staticmethod
    def of(song_id: int, shares: ShareSet, airings: list[Airing]) -> "_Use":
        buried_ms = [airing.duration_ms for airing in airings if airing.background]
        total_ms = sum(airing.duration_ms for airing in airings)
        return _Use(song_id, shares, sorted(airings), total_ms, len(buried_ms), sum(buried_ms))


class _Pool(NamedTuple):
    amount_minor: int = 0
    duration_ms: int = 0
    background_ms: int = 0


_NO_POOL = _Pool()


Dated = TypeVar("Dated", Terms, ShareSet)


def in_force(candidates: Iterable[Dated], day: date) -> Dated | None:
    """The latest to begin on or before the day."""
    latest = None
    for candidate in candidates:
        begins = candidate.valid_from or date.min
        if begins <= day and (latest is None or begins > (latest.valid_from or date.min)):
            latest = candidate
    return latest


def price_month(
    month: date,
    airings_by_day: Mapping[date, Iterable[Airing]],
    tariffs: Sequence[Terms],
    shares: Mapping[int, Sequence[ShareSet]],
) -> list[Entry]:
    """One charge for each song, tariff and set of shares. Days are the station's own."""
    days_in_month = calendar.monthrange(month.year, month.month)[1]
    days_under: dict[Terms, list[date]] = defaultdict(list)
    for day in (month + timedelta(days=offset) for offset in range(days_in_month)):
        if terms := in_force(tariffs, day):
            days_under[terms].append(day)
    entries = []
    for terms, days in days_under.items():
        uses = _uses(terms, {day: airings_by_day.get(day, ()) for day in days}, shares)
        if terms.basis == "pool":
            entries += _share_pool(terms, Fraction(len(days), days_in_month), uses)
        else:
            entries += _charge_by_rate(terms, uses)
    return entries


def share_out(
    terms: Terms,
    amount_minor: int,
    airings_by_day: Mapping[date, Iterable[Airing]],
    shares: Mapping[int, Sequence[ShareSet]],
) -> list[Entry]:
    """An amount among songs, as a pool on these terms is. Empty if no play counts."""
    return _share_by_seconds(terms, amount_minor, _uses(terms, airings_by_day, shares))


def _uses(
    terms: Terms,
    airings_by_day: Mapping[date, Iterable[Airing]],
    shares: Mapping[int, Sequence[ShareSet]],
) -> list[_Use]:
    """In the order of songs and then dates, which settles ties in a pool."""
    shortest_ms = int(terms.min_seconds * 1000)
    groups: dict[tuple[int, date], tuple[ShareSet, list[Airing]]] = {}
    for day, airings in airings_by_day.items():
        for airing in airings:
            if airing.duration_ms >= shortest_ms:
                share_set = in_force(shares.get(airing.song_id, ()), day) or NO_SHARES
                key = airing.song_id, share_set.valid_from or date.min
                groups.setdefault(key, (share_set, []))[1].append(airing)
    return [
        _Use.of(song_id, share_set, group)
        for (song_id, _), (share_set, group) in sorted(groups.items())
    ]


def _charge_by_rate(terms: Terms, uses: list[_Use]) -> list[Entry]:
    rate, per = exact_minor(terms.rate, terms.currency).as_integer_ratio()
    if terms.basis == "minute":
        per *= MINUTE_MS
        weights = [terms.weigh(use.duration_ms, use.background_ms) for use in uses]
    else:
        weights = [terms.weigh(len(use.airings), use.background_plays) for use in uses]
    amounts = [round_half_up(rate * weight, per * FULL_WEIGHT) for weight in weights]
    return [_entry(terms, use, amount) for use, amount in zip(uses, amounts, strict=True)]


def _share_pool(terms: Terms, part_of_month: Fraction, uses: list[_Use]) -> list[Entry]:
    exact = exact_minor(terms.rate, terms.currency) * part_of_month
    whole_minor = round_half_up(*exact.as_integer_ratio())
    held_minor = percent_of(whole_minor, terms.holdback_percent)
    if shared := _share_by_seconds(terms, whole_minor - held_minor, uses):
        return shared + _undistributed(terms, held_minor, "holdback")
    return _undistributed(terms, whole_minor, "empty_pool")


def _share_by_seconds(terms: Terms, amount_minor: int, uses: list[_Use]) -> list[Entry]:
    weights = [terms.weigh(use.duration_ms, use.background_ms) for use in uses]
    if not any(weights):
        return []
    pool = _Pool(
        amount_minor,
        sum(use.duration_ms for use in uses),
        sum(use.background_ms for use in uses),
    )
    amounts = split_by_largest_remainder(amount_minor, weights)
    return [_entry(terms, use, amount, pool) for use, amount in zip(uses, amounts, strict=True)]


def _undistributed(terms: Terms, amount_minor: int, cause: str) -> list[Entry]:
    """No fee is taken until the money reaches a song."""
    entry = Entry(None, terms, None, (), 0, 0, amount_minor, 0, (), amount_minor, cause)
    return [entry] if amount_minor else []


def _entry(terms: Terms, use: _Use, amount_minor: int, pool: _Pool = _NO_POOL) -> Entry:
    split = split_charge(amount_minor, terms.fee_percent, use.shares)
    return Entry(
        song_id=use.song_id,
        terms=terms,
        shares_from=use.shares.valid_from,
        airings=use.airings,
        plays=len(use.airings),
        duration_ms=use.duration_ms,
        amount_minor=amount_minor,
        fee_minor=split.fee_minor,
        parts=split.parts,
        suspense_minor=split.suspense_minor,
        suspense_cause=use.shares.suspense_cause,
        pool_minor=pool.amount_minor,
        pool_ms=pool.duration_ms,
        background_plays=use.background_plays,
        background_ms=use.background_ms,
        pool_background_ms=pool.background_ms,
    )
