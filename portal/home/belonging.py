"""Refuses a database that is not this home's: one that is lost, emptied, cut down or another's.

The home's record decides. A home without one is either new or the first release's, and is judged
by what lies in it.
"""

from itertools import islice

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from portal.configuration.environment import SQLITE_FILE, has_been_used
from portal.database import schema
from portal.home import database
from portal.home.emptiness import find_rows
from portal.home.record import Record, read_record
from portal.storage.inventory import file_fields, names_in_storage

SAMPLED_FILES = 500
# A killed import leaves a master and its fingerprint, and may have been the only one so far.
EXCUSED_STRAYS = 2
_TRACES = ("index*/*.segment", "spool/*/*.segment")

_ADOPT = "If this is the right database after all, run `airtally adopt`."
_AFRESH = (
    "To start afresh, move the home away or set AIRTALLY_HOME to a new folder. With a bucket, "
    "choose a new AIRTALLY_S3_PREFIX as well."
)


class WrongDatabaseError(ImproperlyConfigured):
    def __init__(self, cause: str, *ways_back: str) -> None:
        super().__init__("\n  - ".join([f"{cause}. Nothing was changed.", *ways_back]))


def refuse_wrong_database() -> None:
    """Call it under the migration lock, or it may see another first command's work half done."""
    record = read_record()
    flaw = database.why_unreadable()
    if flaw == database.DAMAGED:
        raise _lost(flaw, _belongs_to(record) if record else "")
    if not flaw:
        schema.has_pending_migrations()  # a newer release's database has a refusal of its own
    has_data = not flaw and find_rows(connection) is not None
    if has_data:
        _refuse_dropped_tables()
    if record and not flaw and database.installation_id() == record.installation:
        return
    idle_has_data = database.idle_sqlite_has_data()
    # A command that ran before DATABASE_URL was set has made a database with nothing to lose.
    left_unused_file = idle_has_data is False
    if record and not (left_unused_file and record.database == database.HOME_DATABASE):
        evidence = _belongs_to(record)
    elif has_data:
        evidence = _sign_of_another_database(bool(idle_has_data))
    else:
        is_blank = bool(flaw) or not schema.applied_migrations()
        evidence = _sign_of_data(bool(idle_has_data))
        if not evidence and is_blank and not left_unused_file:
            evidence = "it has been used before" if has_been_used(settings.AIRTALLY_HOME) else ""
    if evidence:
        raise _foreign(evidence) if has_data else _lost(flaw or "holds no data", evidence)


def lacks_its_files() -> bool:
    """Whether the database names stored files, and the storage has none at all."""
    return next(names_in_storage(), None) is None and _names_files()


def _refuse_dropped_tables() -> None:
    """Migrating would make them again, empty, and so hide the loss."""
    if dropped := schema.unapplied_first_apps():
        raise WrongDatabaseError(
            f"{database.describe_database()} has lost the tables of {', '.join(dropped)}, "
            "as when their migrations are undone",
            _how_to_replace(),
            "To go on without what they held, run `airtally adopt`. It makes them again, empty.",
        )


def _belongs_to(record: Record) -> str:
    return f"its installation was last seen in {record.database}"


def _sign_of_data(idle_has_data: bool) -> str:
    home = settings.AIRTALLY_HOME
    if idle_has_data:
        return f"its {SQLITE_FILE} holds data"
    if name := next(names_in_storage(), None):
        return f"it has the stored file {name}"
    trace = next((file for pattern in _TRACES for file in home.glob(pattern)), None)
    return f"it has {trace.relative_to(home)}" if trace else ""


def _sign_of_another_database(idle_has_data: bool) -> str:
    stored = list(islice(filter(str.isprintable, names_in_storage()), SAMPLED_FILES))
    if stored and _names_files(among=stored):
        return ""
    if idle_has_data:
        return f"its {SQLITE_FILE} holds data of its own"
    if len(stored) > EXCUSED_STRAYS or (stored and _names_files()):
        return f"that database does not know its stored files, such as {stored[0]}"
    return ""


def _names_files(among: list[str] | None = None) -> bool:
    """In SQL, because a table or column may be newer than the database."""
    tables, quote = connection.introspection.table_names(), connection.ops.quote_name
    condition = f"IN ({', '.join(['%s'] * len(among))})" if among else "> ''"
    with connection.cursor() as cursor:
        for field in file_fields():
            if (table := field.model._meta.db_table) not in tables:
                continue
            columns = connection.introspection.get_table_description(cursor, table)
            if field.column in (column.name for column in columns):
                query = f"SELECT 1 FROM {quote(table)} WHERE {quote(str(field.column))} {condition}"
                cursor.execute(f"{query} LIMIT 1", among)
                if cursor.fetchone():
                    return True
    return False


def _lost(flaw: str, evidence: str) -> WrongDatabaseError:
    home = f"{settings.AIRTALLY_HOME} is not a new home"
    return WrongDatabaseError(
        f"{database.describe_database()} {flaw}, but {home}{f': {evidence}' if evidence else ''}",
        _how_to_find(),
        "If it is lost, stop Airtally and run `airtally restore FILE` here, with your latest "
        "backup. Stored files that are newer than the backup are kept.",
        _AFRESH,
    )


def _foreign(evidence: str) -> WrongDatabaseError:
    return WrongDatabaseError(
        f"{database.describe_database()} holds another installation than that of "
        f"{settings.AIRTALLY_HOME}: {evidence}",
        _how_to_find(),
        _how_to_replace(),
        _ADOPT,
    )


def _how_to_find() -> str:
    if database.describe_database() == database.HOME_DATABASE:
        return f"If the home's database is elsewhere, set DATABASE_URL, or put {SQLITE_FILE} back."
    return f"Correct DATABASE_URL, or unset it if the home's database is its {SQLITE_FILE}."


def _how_to_replace() -> str:
    first = database.how_to_vacate()
    return f"To go back to a backup, stop Airtally, {first}, and run `airtally restore FILE`."
