"""From a period's earnings to what a holder is paid."""

from decimal import Decimal
from typing import NamedTuple

from reports.royalties.arithmetic.money import percent_of


class Settlement(NamedTuple):
    withholding_minor: int
    payable_minor: int
    carried_forward_minor: int


def settle(
    *,
    brought_forward_minor: int,
    earned_minor: int,
    withholding_percent: Decimal,
    withheld_before_minor: int,
    threshold_minor: int,
) -> Settlement:
    """A loss gives back tax, but never more than was withheld. A debt is carried, not collected."""
    withholding_minor = max(percent_of(earned_minor, withholding_percent), -withheld_before_minor)
    balance_minor = brought_forward_minor + earned_minor - withholding_minor
    payable_minor = balance_minor if balance_minor >= threshold_minor else 0
    return Settlement(withholding_minor, payable_minor, balance_minor - payable_minor)
