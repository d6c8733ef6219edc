"""Holds the database as a long import or close does, from a connection of its own."""

from contextlib import closing, contextmanager

from django.db import connection, connections

from reports.airplay.locking import PLAYS
from reports.royalties.ledger.lock import LEDGER_LOCK


@contextmanager
def write_lock():
    """Nobody else can write inside. The test needs `django_db(transaction=True)`."""
    with closing(connections.create_connection("default")) as other, other.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("BEGIN IMMEDIATE")
        else:
            tables = ", ".join(connection.introspection.table_names())
            cursor.execute(f"BEGIN; LOCK {tables} IN EXCLUSIVE MODE")
            for key in (LEDGER_LOCK, PLAYS):
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])
        yield
        cursor.execute("ROLLBACK")
