from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from portal.ui.listing import Column
from reports.documents.contents import Contents
from reports.documents.contents.ledger import coverage_of
from reports.documents.models import Document
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.models import Charge, Period

ACCOUNT = (
    "opening",
    "paid",
    "earnings",
    "adjustments",
    "withholding",
    "payable",
    "carried_forward",
)
COLUMNS = [
    Column("statement", "", "number"),
    Column("station", "", "station_name"),
    *(
        Column(name, "")
        for name in ("currency", "charged", "adjustments", "total", "fee", "holders", "suspense")
    ),
]


class Check(NamedTuple):
    name: str
    expected: Decimal
    found: Decimal

    @property
    def difference(self) -> Decimal:
        return self.found - self.expected


def contents(document: Document) -> Contents:
    period = document.period
    assert period is not None
    currencies = {
        currency
        for rows in (period.charges, period.statements)
        for currency in rows.values_list("currency", flat=True).distinct()
    }
    context = {
        "period": period,
        "books": [_book(period, currency) for currency in sorted(currencies)],
        "coverage": coverage_of(period, period.coverage.values("station")),
    }
    stations = period.fee_statements.order_by("currency", "station_name")
    return Contents(context, stations, COLUMNS)


def _book(period: Period, currency: str) -> dict[str, Any]:
    def sums(rows: QuerySet[Any], *names: str) -> dict[str, Decimal]:
        totals = rows.filter(currency=currency).aggregate(
            **{name: Sum(f"{name}_minor", default=0) for name in names}
        )
        return {name: from_minor(minor, currency) for name, minor in totals.items()}

    charges = sums(period.charges.all(), "amount", "fee", "holders", "suspense")
    lines = sums(period.lines.all(), "amount")
    accounts = sums(period.statements.all(), *ACCOUNT)
    billed = sums(period.fee_statements.all(), "charged", "adjustments")
    # Each side of a check is summed from a different table.
    checks = [
        Check(
            _("Charges, against fees, holders' lines and suspense"),
            charges["amount"],
            charges["fee"] + lines["amount"] + charges["suspense"],
        ),
        Check(
            _("Charges, against the stations' fee statements"),
            charges["amount"],
            billed["charged"] + billed["adjustments"],
        ),
        Check(
            _("Holders' lines, against their statements"),
            lines["amount"],
            accounts["earnings"] + accounts["adjustments"],
        ),
    ]
    return {
        "currency": currency,
        "charges": charges,
        "billed": billed,
        "accounts": accounts,
        "checks": checks,
        "stations": period.fee_statements.filter(currency=currency).order_by("station_name"),
        "suspense": _suspense(period, currency),
    }


def _suspense(period: Period, currency: str) -> dict[str, Decimal]:
    sums = Charge.objects.filter(period__lte=period.pk, currency=currency).aggregate(
        before=Sum("suspense_minor", filter=~Q(period=period), default=0),
        added=Sum("suspense_minor", filter=Q(period=period, reason=""), default=0),
        adjusted=Sum("suspense_minor", filter=Q(period=period) & ~Q(reason=""), default=0),
        after=Sum("suspense_minor", default=0),
    )
    return {name: from_minor(minor, currency) for name, minor in sums.items()}
