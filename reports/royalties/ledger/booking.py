"""Write charges and lines. A month can have millions, too many to build model instances for."""

import gc
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache

from django.db import connection
from django.db.models import Max, Model

from catalog.batches import BATCH_SIZE, batched
from reports.royalties.ledger.reckoning import Reckoning
from reports.royalties.models import Charge, Line
from reports.royalties.models.ledger import TERMS_FIELDS

SQLITE_CACHE_KB = 128 * 1024
CHARGE_COLUMNS = (
    *("id", "period_id", "month", "station_id", "right", *TERMS_FIELDS),
    *("song_id", "shares_from", "pool_minor", "pool_ms", "plays", "duration_ms"),
    *("amount_minor", "fee_minor", "holders_minor", "suspense_minor", "suspense_cause"),
    *("background_plays", "background_ms", "pool_background_ms"),
    *("airings", "reason", "corrects_id"),
)
LINE_COLUMNS = ("period_id", "charge_id", "holder_id", "percent", "currency", "amount_minor")


def book(period_id: int, reckoning: Reckoning) -> None:
    """Call with the ledger locked."""
    charge_id = Charge.objects.aggregate(last=Max("pk", default=0))["last"]
    place = (period_id, reckoning.month.isoformat(), reckoning.station.pk)
    # The drivers convert dates and decimals slowly, and the same few recur in every row.
    spelled = cache(lambda value: None if value is None else str(value))
    spelled_terms = cache(lambda terms: tuple(map(str, terms)))
    charges, lines = [], []
    for right, entries in reckoning.entries.items():
        for entry in entries:
            charge_id += 1
            airings = json.dumps([(*each[:3], int(each.background)) for each in entry.airings])
            charges.append(
                (
                    *(charge_id, *place, right, *spelled_terms(entry.terms)),
                    *(entry.song_id, spelled(entry.shares_from), entry.pool_minor, entry.pool_ms),
                    *(entry.plays, entry.duration_ms, entry.amount_minor, entry.fee_minor),
                    *(entry.holders_minor, entry.suspense_minor, entry.suspense_cause),
                    *(entry.background_plays, entry.background_ms, entry.pool_background_ms),
                    *(airings, entry.reason, entry.corrects_id),
                )
            )
            lines += [
                (
                    period_id,
                    charge_id,
                    holder_id,
                    spelled(percent),
                    entry.terms.currency,
                    amount_minor,
                )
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
            # Many rows a statement, because a table with triggers journals each statement.
            marks = f"({', '.join('?' * len(columns))})"
            for batch in batched(rows, BATCH_SIZE // len(columns)):
                connection.connection.execute(
                    f"INSERT INTO {target} VALUES {', '.join([marks] * len(batch))}",
                    [value for row in batch for value in row],
                )


@contextmanager
def tuned_for_bulk() -> Iterator[None]:
    """Millions of short-lived tuples make no cycles, and SQLite's indexes need room to stay hot."""
    with ExitStack() as restore:
        if gc.isenabled():
            gc.disable()
            restore.callback(gc.enable)
        if connection.vendor == "sqlite":
            pragma = connection.connection.execute
            (before,) = pragma("PRAGMA cache_size").fetchone()
            pragma(f"PRAGMA cache_size = -{SQLITE_CACHE_KB}")
            restore.callback(pragma, f"PRAGMA cache_size = {before}")
        yield
