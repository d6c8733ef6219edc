"""`verify`: every stated total is added up again from the rows below it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, chain
from typing import Any

from django.db import connection
from django.db.models import Count, F, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Coalesce

from portal.database.snapshots import snapshot
from portal.models import AuditEntry
from portal.operations.verifying.inspection import Inspection
from reports.royalties.guards import missing_guards
from reports.royalties.models import Charge, FeeStatement, Line, Payment, Period, Statement

Totals = Mapping[tuple[int, str], Mapping[str, Any]]


def check_ledger(inspection: Inspection) -> str:
    with snapshot():
        for guard in missing_guards(connection):
            inspection.fault(f"the ledger is not guarded: the trigger {guard} is missing")
        periods = list(Period.objects.order_by("pk"))
        closes = AuditEntry.objects.filter(action="period.close")
        closed = set(closes.values_list("subject_name", flat=True))
        for month in sorted(closed - {str(period) for period in periods}):
            inspection.fault(f"the audit log says that {month} was closed, but the ledger lacks it")
        for period in periods:
            for fault in chain(_charges(period), _statements(period), _fee_statements(period)):
                inspection.fault(f"{period}: {fault}")
        for fault in _accounts():
            inspection.fault(fault)
        return f"{Charge.objects.count():,} charges in {len(periods):,} closed periods"


def _charges(period: Period) -> Iterator[str]:
    lines = Line.objects.filter(charge=OuterRef("pk")).values("charge")
    in_lines = Coalesce(Subquery(lines.annotate(all=Sum("amount_minor")).values("all")), 0)
    charges = period.charges.annotate(in_lines=in_lines)
    for pk, stated, found in charges.exclude(holders_minor=F("in_lines")).values_list(
        "pk", "holders_minor", "in_lines"
    ):
        yield f"charge {pk} gives holders {stated:,} minor units, but its lines add up to {found:,}"
    parts = F("fee_minor") + F("holders_minor") + F("suspense_minor")
    for pk in period.charges.exclude(amount_minor=parts).values_list("pk", flat=True):
        yield f"charge {pk} is not its fee, holders and suspense together"
    belongs = Q(charge__period=period, charge__currency=F("currency"))
    for pk in period.lines.exclude(belongs).values_list("pk", flat=True):
        yield f"line {pk} is not in the period and currency of its charge"


def _statements(period: Period) -> Iterator[str]:
    is_earning = Q(charge__reason="")
    sums = period.lines.values("holder_id", "currency").annotate(
        line_count=Count("pk"),
        earnings_minor=Sum("amount_minor", filter=is_earning, default=0),
        adjustments_minor=Sum("amount_minor", filter=~is_earning, default=0),
    )
    found = {(row["holder_id"], row["currency"]): row for row in sums}
    stated = {(row["holder_id"], row["currency"]): row for row in period.statements.values()}
    figures = ("line_count", "earnings_minor", "adjustments_minor")
    yield from _differences(stated, found, figures, "holder", "lines")


def _fee_statements(period: Period) -> Iterator[str]:
    sums = period.charges.values("station_id", "currency").annotate(
        all_charged_minor=Sum("amount_minor", filter=Q(reason=""), default=0),
        all_adjustments_minor=Sum("amount_minor", filter=~Q(reason=""), default=0),
        all_fee_minor=Sum("fee_minor"),
        all_holders_minor=Sum("holders_minor"),
        all_suspense_minor=Sum("suspense_minor"),
    )
    found = {
        (row["station_id"], row["currency"]): {
            name.removeprefix("all_"): total for name, total in row.items()
        }
        for row in sums
    }
    rows = FeeStatement.objects.filter(period=period).values()
    stated = {(row["station_id"], row["currency"]): row for row in rows}
    figures = ("charged_minor", "adjustments_minor", "fee_minor", "holders_minor", "suspense_minor")
    yield from _differences(stated, found, figures, "station", "charges")


def _differences(
    stated: Totals, found: Totals, figures: tuple[str, ...], owner: str, source: str
) -> Iterator[str]:
    for pk, currency in sorted(found.keys() - stated.keys()):
        yield f"{owner} {pk} has {source} in {currency}, but no statement"
    for key, statement in stated.items():
        for figure in figures:
            if statement[figure] != (total := found.get(key, {}).get(figure, 0)):
                yield (
                    f"statement {statement['number']} has {figure} {statement[figure]:,}, "
                    f"but its {source} give {total:,}"
                )


def _accounts() -> Iterator[str]:
    """Each statement goes on from the one before it, and shows payments that were recorded."""
    payments = defaultdict(list)
    rows = Payment.objects.order_by("pk").values_list("holder", "currency", "amount_minor")
    for holder_id, currency, amount_minor in rows.iterator():
        payments[holder_id, currency].append(amount_minor)
    balances: dict[tuple[int, str], int] = defaultdict(int)
    shown_paid: dict[tuple[int, str], int] = defaultdict(int)
    for statement in Statement.objects.order_by("period_id", "pk").iterator():
        key = (statement.holder_id, statement.currency)
        if statement.opening_minor != balances[key]:
            yield (
                f"statement {statement} opens with {statement.opening_minor:,} minor units, "
                f"but the balance before it was {balances[key]:,}"
            )
        earned = statement.earnings_minor + statement.adjustments_minor
        moved = earned - statement.withholding_minor - statement.paid_minor
        if statement.opening_minor + moved != statement.balance_minor:
            yield f"statement {statement} does not add up to its balance"
        balances[key] = statement.balance_minor
        shown_paid[key] += statement.paid_minor
        if shown_paid[key] not in accumulate(payments[key], initial=0):
            yield f"statement {statement} shows payments that are not the recorded ones"
