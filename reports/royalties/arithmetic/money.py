"""Minor units, and the two ways in which an exact amount becomes a whole number of them."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

# ISO 4217; every other currency has two. Stored amounts depend on these, so they are not taken
# from a locale library, whose figures follow cash in use and change between releases.
DECIMALS = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW"), 0),
    **dict.fromkeys(("PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}


def decimals_of(currency: str) -> int:
    return DECIMALS.get(currency, 2)


def from_minor(amount_minor: int, currency: str) -> Decimal:
    return Decimal(amount_minor).scaleb(-decimals_of(currency))


def exact_minor(amount: Decimal, currency: str) -> Fraction:
    return Fraction(amount) * 10 ** decimals_of(currency)


def to_minor(amount: Decimal, currency: str) -> int:
    exact = exact_minor(amount, currency)
    if exact.denominator != 1:
        raise ValueError(f"{currency} has {decimals_of(currency)} decimals, and {amount} has more")
    return exact.numerator


def round_half_up(numerator: int, denominator: int) -> int:
    """Halves go away from zero, so that a refund mirrors its charge."""
    whole = (2 * abs(numerator) + denominator) // (2 * denominator)
    return whole if numerator >= 0 else -whole


def percent_of(amount_minor: int, percent: Decimal) -> int:
    numerator, denominator = percent.as_integer_ratio()
    return round_half_up(amount_minor * numerator, 100 * denominator)


def split_by_largest_remainder(amount_minor: int, weights: Sequence[int]) -> list[int]:
    """Parts that add up to the amount. Of equal remainders, the earlier weight wins."""
    total = sum(weights)
    exact = [divmod(amount_minor * weight, total) for weight in weights]
    parts = [whole for whole, _ in exact]
    if left_over := amount_minor - sum(parts):
        for position in sorted(range(len(parts)), key=lambda at: -exact[at][1])[:left_over]:
            parts[position] += 1
    return parts
