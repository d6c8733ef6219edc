"""What a holder is owed and a station owes, for the top of a page."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Min, QuerySet, Sum

from catalog.models import Holder
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.models import Period, Statement
from reports.royalties.payments import latest_statements


class Money(NamedTuple):
    amount: Decimal
    currency: str


class Balances(NamedTuple):
    """Of several holders. One's debt is set against their own earnings, never against another's."""

    currency: str
    owed: Decimal
    due: Decimal  # of what is owed
    overpaid: Decimal

    @property
    def below_thresholds(self) -> Decimal:
        return self.owed - self.due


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
    """From the rows of Payouts, so that no page can contradict it."""
    currencies = Statement.objects.filter(holder__in=holders).values_list("currency", flat=True)
    owed, due, overpaid = Counter[str](), Counter[str](), Counter[str]()
    rows = latest_statements().filter(holder__in=holders)
    amounts = rows.values_list("currency", "due_minor", "carried_forward_minor")  # type: ignore[misc]
    for currency, due_minor, carried_minor in amounts:
        balance_minor = due_minor + max(carried_minor, 0)  # a debt is in `due_minor` already
        owed[currency] += max(balance_minor, 0)
        due[currency] += max(due_minor, 0)
        overpaid[currency] += max(-balance_minor, 0)
    return [
        Balances(
            currency, *(from_minor(sums[currency], currency) for sums in (owed, due, overpaid))
        )
        for currency in sorted(currencies.distinct())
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
