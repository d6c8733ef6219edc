"""How numbers and times read, on pages and in documents."""

import re
from copy import copy
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

from django.utils.translation import get_language, gettext, to_locale

Number = int | float | Decimal
NOTHING = "–"
MAX_MINOR_DIGITS = 3


def number(value: Number | None, places: int = 0) -> str:
    return NOTHING if value is None else f"{value:,.{int(places)}f}"


def figure(amount: Decimal) -> str:
    """An amount with the decimals it has, for a column whose heading names the currency."""
    return f"{amount:,f}"


def plain(value: Decimal) -> str:
    """Every digit that counts, and no trailing zeros."""
    return f"{value.normalize():,f}"


def percent(fraction: Number | None, places: int = 0) -> str:
    return NOTHING if fraction is None else f"{fraction:.{int(places)}%}"


def share(fraction: Number) -> str:
    """A part of a whole, never rounded to none of it or to all of it."""
    text = percent(fraction, 1)
    if fraction > 0 and text == percent(0, 1):
        return gettext("under %s") % percent(0.001, 1)
    if fraction < 1 and text == percent(1, 1):
        return gettext("over %s") % percent(0.999, 1)
    return text


def duration(seconds: Number | None) -> str:
    """3:20, or 1:03:20."""
    if seconds is None:
        return NOTHING
    minutes, rest = divmod(abs(round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "−" if round(seconds) < 0 else ""
    return f"{sign}{hours:,}:{minutes:02}:{rest:02}" if hours else f"{sign}{minutes}:{rest:02}"


def airtime(seconds: Number | None) -> str:
    """A total: 45 s, 12 min, or 3 h 05 min."""
    whole = round(seconds or 0)
    if whole < 60:
        return gettext("%d s") % whole
    hours, minutes = divmod((whole + 30) // 60, 60)
    if not hours:
        return gettext("%d min") % minutes
    return gettext("%(hours)s h %(minutes)02d min") % {"hours": f"{hours:,}", "minutes": minutes}


def moment(time: datetime | None) -> str:
    """In the zone that `time` carries."""
    return NOTHING if time is None else time.strftime("%Y-%m-%d %H:%M:%S")


def clock(time: datetime) -> str:
    return time.strftime("%H:%M:%S")


def money(amount: Decimal | None, currency: str) -> str:
    """With the currency's symbol and decimals, and any further digits that the amount has."""
    if amount is None:
        return NOTHING
    exponent = int(amount.as_tuple().exponent)
    if exponent < -MAX_MINOR_DIGITS:  # a rate, padded to its column's six places
        exponent = int(amount.normalize().as_tuple().exponent)
    locale, pattern = _money_pattern(get_language() or "en", currency, -exponent)
    text = pattern.apply(amount + 0, locale, currency=currency, currency_digits=False)
    return re.sub(r"(?<=[A-Z])(?=\d)", "\N{NO-BREAK SPACE}", text)


@cache
def _money_pattern(language: str, currency: str, places: int) -> tuple[Any, Any]:
    """Babel knows the decimals of cash; the ledger's, as for the kyat, may be more."""
    from babel import Locale
    from babel.numbers import get_currency_precision

    locale = Locale.parse(to_locale(language))
    pattern = copy(locale.currency_formats["standard"])
    pattern.frac_prec = (max(places, get_currency_precision(currency)),) * 2
    return locale, pattern
