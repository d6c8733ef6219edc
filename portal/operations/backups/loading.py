"""Puts an archive's tables into the database, under the schema that they were taken from."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

from django.db import DataError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from portal.database.schema import MigrationName
from portal.home.emptiness import own_names
from portal.operations.backups.errors import BackupError, DamagedArchiveError
from portal.operations.backups.rows import Heading, read_part

# The first release's indexes on lower(name) mean something else in each database and locale, so one
# may refuse names that another took. The migrations that follow the loading replace them.
_LOCALE_INDEXES = ("user_email_in_any_case", "station_name_in_any_case", "channel_name_in_any_case")
_POSTGRESQL_FUNCTIONS = """
    SELECT oid::regprocedure::text FROM pg_proc WHERE pronamespace = current_schema()::regnamespace
"""
_POSTGRESQL_FOREIGN_KEYS = """
    SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint
    WHERE contype = 'f' AND conrelid = %s::regclass
"""


def drop_schema() -> None:
    tables = map(_quote, own_names(connection.introspection.table_names()))
    with connection.constraint_checks_disabled(), transaction.atomic():
        if connection.vendor == "sqlite":
            statements = [f"DROP TRIGGER {_quote(name)}" for name, _sql in _sqlite_triggers()]
            statements += [f"DROP TABLE IF EXISTS {table}" for table in tables]
        else:
            functions = own_names([name for (name,) in _fetch(_POSTGRESQL_FUNCTIONS)])
            statements = [f"DROP TABLE {table} CASCADE" for table in tables]
            statements += [f"DROP FUNCTION {function} CASCADE" for function in functions]
        _execute(statements)


def create_schema(migrations: set[MigrationName]) -> None:
    """Sends no `post_migrate`, whose receivers expect this release's tables."""
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    plan = [step for step in everything if (step[0].app_label, step[0].name) in migrations]
    executor.migrate([], plan)


def load_tables(parts: Iterable[IO[bytes]]) -> int:
    """All or nothing. Gives the number of rows."""
    tables = own_names(connection.introspection.table_names())
    suspended = _sqlite_suspended if connection.vendor == "sqlite" else _postgresql_suspended
    begun = set()
    with connection.constraint_checks_disabled(), transaction.atomic(), suspended(tables):
        _execute(f"DROP INDEX IF EXISTS {index}" for index in _LOCALE_INDEXES)
        total = 0
        for part in parts:
            heading, rows = read_part(part)
            if heading.table not in tables:
                raise DamagedArchiveError(f"its migrations make no table {heading.table!r}")
            if heading.table not in begun:
                begun.add(heading.table)
                _begin_table(heading)
            total += _insert(heading, rows)
    return total


def _begin_table(heading: Heading) -> None:
    table = _quote(heading.table)
    with connection.cursor() as cursor:
        description = connection.introspection.get_table_description(cursor, heading.table)
        if not set(heading.columns) <= {column.name for column in description}:
            raise DamagedArchiveError(f"the columns of {heading.table} are not its migrations'")
        cursor.execute(f"DELETE FROM {table}")  # a migration may have put rows there
        if not heading.last_id:
            return
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [heading.table])
            values = (heading.table, heading.last_id)
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", values)
        else:
            (sequence,) = connection.introspection.get_sequences(cursor, heading.table)
            cursor.execute("SELECT setval(%s, %s)", [_quote(sequence["name"]), heading.last_id])


def _insert(heading: Heading, rows: Iterator[Sequence[Any]]) -> int:
    target = f"{_quote(heading.table)} ({', '.join(map(_quote, heading.columns))})"
    try:
        with connection.cursor() as cursor, connection.wrap_database_errors:
            if connection.vendor == "sqlite":
                marks = ", ".join(["%s"] * len(heading.columns))
                cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", list(rows))
            else:
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            return max(cursor.rowcount, 0)
    except DataError as error:
        # SQLite takes overlong text and NUL characters, which PostgreSQL does not.
        cause = " ".join(str(error).split())
        raise BackupError(f"this database refuses a value in {heading.table}: {cause}") from error


@contextmanager
def _sqlite_suspended(tables: list[str]) -> Iterator[None]:
    """The ledger's triggers would refuse its own rows."""
    triggers = _sqlite_triggers()
    _execute(f"DROP TRIGGER {_quote(name)}" for name, _sql in triggers)
    yield
    _execute(sql for _name, sql in triggers)
    connection.check_constraints(tables)


@contextmanager
def _postgresql_suspended(tables: list[str]) -> Iterator[None]:
    """A foreign key that is added afterwards is checked at once, not queued row by row."""
    afterwards = []
    for table in map(_quote, tables):
        alter = f"ALTER TABLE {table}"
        for name, definition in _fetch(_POSTGRESQL_FOREIGN_KEYS, [table]):
            _execute([f"{alter} DROP CONSTRAINT {_quote(name)}"])
            afterwards.append(f"{alter} ADD CONSTRAINT {_quote(name)} {definition}")
        _execute([f"{alter} DISABLE TRIGGER USER"])
        afterwards += [f"{alter} ENABLE TRIGGER USER", f"ANALYZE {table}"]
    yield
    _execute(afterwards)


def _sqlite_triggers() -> list[tuple[Any, ...]]:
    return _fetch("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")


def _fetch(query: str, parameters: list[str] | None = None) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return cursor.fetchall()


def _execute(statements: Iterable[str]) -> None:
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def _quote(name: str) -> str:
    return connection.ops.quote_name(name)
