"""Payments made, and holders' withholding and thresholds."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.db import transaction

from catalog.models import Holder
from catalog.names import find_named
from portal.models import User
from portal.tables import Column, ReadOptions, Row, Table, cells, read_table
from portal.tables.errors import quoted
from portal.tables.reader import TableSource
from reports.royalties.currencies import parse_currency
from reports.royalties.loading.outcome import outcome, refuse_fields
from reports.royalties.payments import record_payment, set_payout_terms, was_reversed

MAX_REFERENCE_LENGTH = 200


def _reference(text: str) -> str:
    if len(text) > MAX_REFERENCE_LENGTH:
        raise ValueError(f"longer than {MAX_REFERENCE_LENGTH} characters")
    return cells.text(text)


HOLDER = Column("holder", required=True, synonyms=("payee", "name"))
PAYMENT_COLUMNS = [
    HOLDER,
    Column("currency", parse_currency, required=True),
    Column("amount", cells.decimal, required=True),
    Column("paid_on", cells.day, required=True, synonyms=("date", "paid")),
    Column("reference", _reference),
]
TERMS_COLUMNS = [
    HOLDER,
    Column("withholding_percent", cells.percent, synonyms=("withholding", "withholding tax")),
    Column("currency", parse_currency),
    Column("threshold", cells.decimal, synonyms=("payout threshold",)),
]


@transaction.atomic
def load_payments(source: TableSource, options: ReadOptions, actor: User | None = None) -> str:
    table = read_table(source, PAYMENT_COLUMNS, options)
    payments = []
    first_rows: dict[tuple[object, ...], int] = {}
    for row, holder in _with_holders(table):
        values = (row["currency"], row["amount"], row["paid_on"], row["reference"] or "")
        # Taken as a copy, a second payment would stay payable and be sent again.
        if (first := first_rows.setdefault((holder, *values), row.number)) != row.number:
            cause = f"repeats row {first}: remove it, or give it a reference of its own"
            table.refuse(row.number, "reference", cause)
            continue
        # Recorded anew by a second load, a reversed payment would never be sent.
        if was_reversed(holder, *values):
            cause = "was recorded and reversed: remove it, or give it a reference of its own"
            table.refuse(row.number, "reference", cause)
            continue
        try:
            payments.append(record_payment(actor, holder, *values))
        except ValidationError as error:
            refuse_fields(table, row.number, error)
    table.check()
    known = payments.count(None)
    return outcome(table, "Payments", recorded=len(payments) - known, unchanged=known)


@transaction.atomic
def load_terms(source: TableSource, options: ReadOptions, actor: User | None = None) -> str:
    table = read_table(source, TERMS_COLUMNS, options)
    given: dict[tuple[Holder, str, str], Row] = {}
    for row, holder in _with_holders(table):
        has_threshold = row["threshold"] is not None
        if has_threshold and not row["currency"]:
            table.refuse(row.number, "currency", "a threshold needs its currency")
            continue
        for column, currency in (("withholding_percent", ""), ("threshold", row["currency"])):
            if row[column] is not None:
                first = given.setdefault((holder, column, currency), row)
                if first[column] != row[column]:
                    table.refuse(row.number, column, f"conflicts with row {first.number}")
        try:
            thresholds = {row["currency"]: row["threshold"]} if has_threshold else {}
            set_payout_terms(actor, holder, row["withholding_percent"], thresholds)
        except ValidationError as error:
            refuse_fields(table, row.number, error)
    table.check()
    return outcome(table, "Holders", updated=len({holder for holder, _, _ in given}))


def _with_holders(table: Table) -> Iterator[tuple[Row, Holder]]:
    rows = list(table)
    holders = find_named(Holder, (row["holder"] for row in rows))
    for row in rows:
        if row["holder"] in holders:
            yield row, holders[row["holder"]]
        else:
            table.refuse(row.number, "holder", f"no holder is named {quoted(row['holder'])}")
