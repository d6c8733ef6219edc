"""Sums and coverage, as the documents of a closed period need them."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from portal.ui import formats
from portal.ui.charts import Point
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.models import Period, StationCoverage

TOP = 6
MAX_SUMMED_ROWS = 200


class Subtotal(NamedTuple):
    name: str
    detail: str
    plays: int
    amount: Decimal


def subtotals(
    rows: QuerySet[Any], currency: str, charge: str, key: str, *names: str
) -> list[Subtotal]:
    """Largest first. `charge` is the path from a row to its charge, whose fields are `key` and
    the one or two `names`. The amounts include adjustments; the plays are the month's own."""
    key, *fields = (charge + field for field in (key, *names))
    plays = Sum(f"{charge}plays", filter=Q(**{f"{charge}reason": ""}), default=0)
    sums = rows.values_list(key, *fields).annotate(count=plays, total=Sum("amount_minor"))
    return [
        Subtotal(name or "", "".join(filter(None, detail)), count, from_minor(minor, currency))
        for _key, name, *detail, count, minor in sums.order_by("-total", *fields, key)
    ]


def shortened(rows: list[Subtotal]) -> list[Subtotal]:
    """The tail becomes one row, so that the total stays."""
    if len(rows) <= MAX_SUMMED_ROWS:
        return rows
    head, tail = rows[: MAX_SUMMED_ROWS - 1], rows[MAX_SUMMED_ROWS - 1 :]
    amount = sum((row.amount for row in tail), Decimal())
    others = _("%s others") % formats.number(len(tail))
    return [*head, Subtotal(others, "", sum(row.plays for row in tail), amount)]


def top(rows: Iterable[Subtotal], currency: str) -> list[Point]:
    return [
        Point(row.name, float(row.amount), formats.money(row.amount, currency), detail=row.detail)
        for row in rows
        if row.name and row.amount > 0
    ][:TOP]


def coverage_of(period: Period, stations: Any) -> QuerySet[StationCoverage]:
    rows = period.coverage.filter(station__in=stations)
    return rows.select_related("station").order_by("station__key")
