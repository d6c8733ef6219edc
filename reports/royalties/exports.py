"""`airtally export statements`, `export pools` and `export tariffs`."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from django.core.management.base import CommandError

from reports.royalties.arithmetic.money import from_minor
from reports.royalties.loading.tariffs import COLUMNS
from reports.royalties.models import Period, Tariff
from reports.royalties.pools import pool_breakdown
from reports.royalties.totals import closed_totals

Export = tuple[Sequence[str], Iterable[Sequence[object]]]

STATEMENT_HEADER = (
    *("period", "kind", "holder", "currency", "amount"),
    *("number", "earnings", "adjustments", "withholding", "payable", "carried_forward"),
)


def export_statements(month: date | None) -> Export:
    periods = Period.objects.order_by("month")
    if month:
        periods = periods.filter(month=month)
        if not periods:
            raise CommandError(f"{month:%Y-%m} is not closed: run `airtally period close` first")
    return STATEMENT_HEADER, (row for period in periods for row in _statement_rows(period))


def _statement_rows(period: Period) -> Iterator[Sequence[object]]:
    details = STATEMENT_HEADER[5:]
    for statement in period.statements.filter(line_count__gt=0).order_by("number"):
        amount = statement.earnings + statement.adjustments
        row = (str(period), "holder", statement.holder_name, statement.currency, amount)
        yield (*row, *(getattr(statement, name) for name in details))
    for totals in closed_totals(period):
        for kind, amount in (("fee", totals.fee), ("suspense", totals.suspense)):
            yield (str(period), kind, "", totals.currency, amount, *[None] * len(details))


def export_pools(month: date | None) -> Export:
    pools = pool_breakdown().order_by("month", "station__name", "right", "tariff_from")
    amounts = ("unshared", "released", "held")
    rows = (
        (
            *(row["station__name"], f"{row['month']:%Y-%m}", row["right"], row["currency"]),
            row["cause"],
            *(from_minor(row[f"{name}_minor"], row["currency"]) for name in amounts),
            "yes" if row["has_release"] else "no",
        )
        for row in (pools.filter(month=month) if month else pools)
    )
    return ("station", "period", "right", "currency", "cause", *amounts, "has_release"), rows


def export_tariffs(month: date | None) -> Export:
    if month:
        raise CommandError("tariffs are exported whole: leave out --period")
    tariffs = Tariff.objects.select_related("station").order_by("station", "right", "valid_from")
    rows = (
        (
            *(t.station.name, t.right, t.basis, t.amount.normalize(), t.currency, t.valid_from),
            *(each.normalize() for each in (t.min_seconds, t.fee_percent, t.holdback_percent)),
            t.background_percent.normalize() + 0,
        )
        for t in tariffs
    )
    return [column.name for column in COLUMNS], rows
