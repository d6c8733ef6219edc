"""Write charges and lines. A month can have millions, too many to build model instances for."""

import json
from collections.abc import Iterable, Sequence

from django.db import connection
from django.db.models import Max, Model

from reports.models import Charge, Line
from reports.royalties.ledger.reckoning import TERMS_FIELDS, Reckoning

CHARGE_COLUMNS = (
    *("id", "period_id", "month", "station_id", "right", *TERMS_FIELDS),
    *("song_id", "shares_from", "pool_minor", "pool_ms", "plays", "duration_ms"),
    *("amount_minor", "fee_minor", "holders_minor", "suspense_minor", "suspense_cause"),
    *("airings", "reason", "corrects_id"),
)
LINE_COLUMNS = ("period_id", "charge_id", "holder_id", "percent", "currency", "amount_minor")


def book(period_id: int, reckoning: Reckoning) -> None:
    """Call with the ledger locked."""
    charge_id = Charge.objects.aggregate(last=Max("pk", default=0))["last"]
    place = (period_id, reckoning.month, reckoning.station.pk)
    charges, lines = [], []
    for right, entries in reckoning.entries.items():
        for entry in entries:
            charge_id += 1
            airings = json.dumps([airing[:3] for airing in entry.airings])
            charges.append(
                (
                    *(charge_id, *place, right, *entry.terms),
                    *(entry.song_id, entry.shares_from, entry.pool_minor, entry.pool_ms),
                    *(entry.plays, entry.duration_ms, entry.amount_minor, entry.fee_minor),
                    *(entry.holders_minor, entry.suspense_minor, entry.suspense_cause),
                    *(airings, entry.reason, entry.corrects_id),
                )
            )
            lines += [
                (period_id, charge_id, holder_id, percent, entry.terms.currency, amount_minor)
                for holder_id, percent, amount_minor in entry.parts
            ]
    insert_rows(Charge, CHARGE_COLUMNS, charges)
    insert_rows(Line, LINE_COLUMNS, lines)


def insert_rows(
    model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    target = f"{model._meta.db_table} ({', '.join(map(connection.ops.quote_name, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)  # type: ignore[arg-type]
