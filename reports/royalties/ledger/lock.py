from django.db import connection

LEDGER_LOCK = 0x4C454447  # any number that every machine agrees on


def lock_ledger() -> None:
    """Make other writers of money wait until this transaction ends.

    On SQLite they already do: a transaction takes the database's one write lock as it begins.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [LEDGER_LOCK])
