"""Split a charge into the fee, the holders' parts and suspense."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from reports.royalties.arithmetic.money import percent_of, split_by_largest_remainder

PERCENT_DECIMALS = 6
WHOLE = 100 * 10**PERCENT_DECIMALS


class Stake(NamedTuple):
    holder_id: int
    holder_name: str
    percent: Decimal
    disputed: bool = False


@dataclass(frozen=True, slots=True)
class ShareSet:
    """The holders in the order that wins ties. `weights` has one more entry: suspense."""

    valid_from: date | None
    holder_ids: tuple[int, ...]
    percents: tuple[Decimal, ...]
    weights: tuple[int, ...]
    suspense_cause: str

    @classmethod
    def of(cls, valid_from: date | None, stakes: Iterable[Stake]) -> Self:
        stakes = sorted(stakes, key=lambda stake: (stake.holder_name.casefold(), stake.holder_id))
        if sum(stake.percent for stake in stakes) > 100:
            raise ValueError("the shares come to more than 100%")
        percents: dict[int, Decimal] = {}  # one holder may have a stake in each of several roles
        for stake in stakes:
            if stake.percent and not stake.disputed:
                percents[stake.holder_id] = percents.get(stake.holder_id, 0) + stake.percent
        weights = [int(percent.scaleb(PERCENT_DECIMALS)) for percent in percents.values()]
        if sum(weights) == WHOLE:
            cause = ""
        elif any(stake.disputed for stake in stakes):
            cause = "disputed"
        else:
            cause = "unclaimed" if stakes else "no_shares"
        suspense = WHOLE - sum(weights)
        return cls(
            valid_from, tuple(percents), tuple(percents.values()), (*weights, suspense), cause
        )


NO_SHARES = ShareSet.of(None, [])


class Part(NamedTuple):
    holder_id: int
    percent: Decimal
    amount_minor: int


class Split(NamedTuple):
    fee_minor: int
    parts: list[Part]
    suspense_minor: int


def split_charge(amount_minor: int, fee_percent: Decimal, shares: ShareSet) -> Split:
    fee_minor = percent_of(amount_minor, fee_percent)
    *amounts, suspense_minor = split_by_largest_remainder(amount_minor - fee_minor, shares.weights)
    parts = list(map(Part, shares.holder_ids, shares.percents, amounts))
    return Split(fee_minor, parts, suspense_minor)
