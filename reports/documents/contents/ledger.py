"""Sums and coverage, as the documents of a closed period need them."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from portal.names.lookups import Caseless
from portal.ui import formats
from portal.ui.charts import Point
from reports.royalties.models import Period, StationCoverage
from reports.royalties.subtotals import Subtotal

TOP = 6
MAX_SUMMED_ROWS = 200


def shortened(rows: list[Subtotal]) -> list[Subtotal]:
    """The tail becomes one row, so that the total stays."""
    if len(rows) <= MAX_SUMMED_ROWS:
        return rows
    head, tail = rows[: MAX_SUMMED_ROWS - 1], rows[MAX_SUMMED_ROWS - 1 :]
    amount = sum((row.amount for row in tail), Decimal())
    others = _("%s others") % formats.number(len(tail))
    plays, adjusted = sum(row.plays for row in tail), sum(row.adjusted_plays for row in tail)
    return [*head, Subtotal(others, "", plays, adjusted, amount)]


def top(rows: Iterable[Subtotal], currency: str) -> list[Point]:
    return [
        Point(row.name, float(row.amount), formats.money(row.amount, currency), detail=row.detail)
        for row in rows
        if row.name and row.amount > 0
    ][:TOP]


def coverage_of(period: Period, stations: Any) -> QuerySet[StationCoverage]:
    rows = period.coverage.filter(station__in=stations)
    stated = period.fee_statements.filter(station=OuterRef("station")).values("station_name")
    name = Coalesce(Subquery(stated[:1]), "station__name")  # a station that owed nothing has none
    return rows.annotate(station_name=name).order_by(Caseless("station_name"))
