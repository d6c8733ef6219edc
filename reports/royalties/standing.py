"""What a holder is owed and a station owes, for the top of a page."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Min, QuerySet, Sum

from catalog.models import Holder
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.ledger.accounts import read_accounts
from reports.royalties.models import Period


class Money(NamedTuple):
    amount: Decimal
    currency: str


class Balances(NamedTuple):
    """Of several holders. One's debt is set against their own earnings, never against another's."""

    currency: str
    owed: Decimal
    overpaid: Decimal


class Estimated(NamedTuple):
    month: date | None  # None for the adjustments that wait for the next close
    money: Money
    computed_at: datetime


def by_currency(amounts: Iterable[tuple[str, int]]) -> list[Money]:
    totals: Counter[str] = Counter()
    for currency, amount_minor in amounts:
        totals[currency] += amount_minor
    return [Money(from_minor(totals[currency], currency), currency) for currency in sorted(totals)]


def balances(holders: QuerySet[Holder]) -> list[Balances]:
    accounts = [(key[1], each.balance_minor) for key, each in read_accounts(holders).items()]
    owed = by_currency((currency, max(minor, 0)) for currency, minor in accounts)
    overpaid = by_currency((currency, max(-minor, 0)) for currency, minor in accounts)
    return [
        Balances(credit.currency, credit.amount, debt.amount)
        for credit, debt in zip(owed, overpaid, strict=True)
    ]


def estimated(rows: QuerySet[Any]) -> list[Estimated]:
    """Sum estimated earnings or fees: the open months, latest first, then pending adjustments."""
    closed = Period.objects.values("month")
    sums = {"minor": Sum("amount_minor"), "at": Min("estimate__computed_at")}
    running = rows.exclude(estimate__month__in=closed).values("estimate__month", "currency")
    pending = rows.filter(estimate__month__in=closed).values("currency")
    return [
        Estimated(
            group.get("estimate__month"),
            Money(from_minor(group["minor"], group["currency"]), group["currency"]),
            group["at"],
        )
        for group in (
            *running.annotate(**sums).order_by("-estimate__month", "currency"),
            *pending.annotate(**sums).exclude(minor=0).order_by("currency"),
        )
    ]
