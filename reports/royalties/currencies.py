"""Which currencies and amounts may be entered."""

from decimal import Decimal
from functools import cache

from django.utils.translation import gettext as _

from portal.tables.errors import quoted
from reports.royalties.arithmetic.money import to_minor

MAX_AMOUNT = 10**12
MAX_SIGNIFICANT_DIGITS = 15  # SQLite keeps no more of a decimal


@cache
def _known_currencies() -> frozenset[str]:
    """Those that are legal tender somewhere, or were until lately."""
    from babel.core import get_global

    return frozenset(
        code
        for history in get_global("territory_currencies").values()
        for code, _start, end, is_tender in history
        if is_tender and (end is None or end[0] >= 2020)
    )


def parse_currency(text: str) -> str:
    code = text.strip().upper()
    if code not in _known_currencies():
        raise ValueError(_("%s is not an ISO 4217 currency code, such as USD") % quoted(text))
    return code


def check_amount(amount: Decimal) -> None:
    if amount < 0:
        raise ValueError(_("must not be negative"))
    if amount >= MAX_AMOUNT or len(amount.normalize().as_tuple().digits) > MAX_SIGNIFICANT_DIGITS:
        raise ValueError(_("must be under 1,000,000,000,000, with at most 15 digits"))


def checked_minor(amount: Decimal, currency: str) -> int:
    check_amount(amount)
    return to_minor(amount, currency)
