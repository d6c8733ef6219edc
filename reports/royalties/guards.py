"""Triggers that make the database itself refuse any change to the closed ledger.

SQLite rebuilds a table to alter it, and loses its triggers. A migration that alters one of these
tables must call `remove_guards` first and `install_guards` last.
"""

import re
from collections.abc import Sequence

from django.db.backends.base.base import BaseDatabaseWrapper

# Rows may be added to these only while their period's own row does not exist yet.
PERIOD_TABLES = (
    "reports_charge",
    "reports_line",
    "reports_statement",
    "reports_feestatement",
    "reports_stationcoverage",
    "reports_statedsong",
)
FROZEN_TABLES = ("reports_period", "reports_payment", *PERIOD_TABLES)
REFUSAL = "the closed ledger cannot be changed"

POSTGRESQL_FUNCTION = f"""
CREATE FUNCTION reports_guard_ledger() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    refused boolean := true;
BEGIN
    IF TG_OP = 'INSERT' THEN
        refused := EXISTS (SELECT FROM added JOIN reports_period p ON p.id = added.period_id);
    ELSIF TG_OP = 'TRUNCATE' THEN
        EXECUTE 'SELECT EXISTS (SELECT FROM ' || TG_RELID::regclass || ')' INTO refused;
    END IF;
    IF refused THEN
        RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}';
    END IF;
    RETURN NULL;
END $$
"""


def install_guards(connection: BaseDatabaseWrapper) -> None:
    present = connection.introspection.table_names()  # an early migration has not made them all
    guards = _postgresql if connection.vendor == "postgresql" else _sqlite
    _execute(connection, guards([table for table in FROZEN_TABLES if table in present]))


def remove_guards(connection: BaseDatabaseWrapper) -> None:
    statements = [
        f"DROP TRIGGER IF EXISTS {table}_no_{event}"
        for table in FROZEN_TABLES
        for event in ("update", "delete", "insert")
    ]
    if connection.vendor == "postgresql":
        statements = ["DROP FUNCTION IF EXISTS reports_guard_ledger CASCADE"]
    _execute(connection, statements)


def missing_guards(connection: BaseDatabaseWrapper) -> list[str]:
    """As "NAME on TABLE": those that have been dropped or disabled."""
    statements, query = _sqlite(FROZEN_TABLES), "SELECT name, tbl_name FROM sqlite_master"
    if connection.vendor == "postgresql":
        statements = _postgresql(FROZEN_TABLES)
        query = "SELECT tgname, tgrelid::regclass::text FROM pg_trigger WHERE tgenabled != 'D'"
    wanted = re.findall(r"CREATE TRIGGER (\w+) .*? ON (\w+)", "\n".join(statements))
    with connection.cursor() as cursor:
        cursor.execute(query)
        present = set(cursor.fetchall())
    return [f"{name} on {table}" for name, table in wanted if (name, table) not in present]


def _execute(connection: BaseDatabaseWrapper, statements: list[str]) -> None:
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def _sqlite(tables: Sequence[str]) -> list[str]:
    statements = []
    for table in tables:
        # INSERT OR REPLACE deletes the row in its way without firing the delete trigger.
        forbidden = f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
        if table == "reports_period":
            forbidden += " OR EXISTS (SELECT 1 FROM reports_period WHERE month = NEW.month)"
        elif table in PERIOD_TABLES:
            forbidden += " OR EXISTS (SELECT 1 FROM reports_period WHERE id = NEW.period_id)"
        statements += [
            f"CREATE TRIGGER {table}_no_{event} BEFORE {event} ON {table} WHEN {condition} "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
            for event, condition in (("update", "1"), ("delete", "1"), ("insert", forbidden))
        ]
    return statements


def _postgresql(tables: Sequence[str]) -> list[str]:
    triggers = [
        *(f"no_change BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW" for table in tables),
        *(f"no_truncate BEFORE TRUNCATE ON {table}" for table in tables),
        *(
            f"no_insert AFTER INSERT ON {table} REFERENCING NEW TABLE AS added"
            for table in tables
            if table in PERIOD_TABLES
        ),
    ]
    return [
        POSTGRESQL_FUNCTION,
        *(f"CREATE TRIGGER {t} EXECUTE FUNCTION reports_guard_ledger()" for t in triggers),
    ]
