"""What the database in use holds. Nothing here migrates it, so any release's schema must do."""

import uuid
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, OperationalError, connection
from django.db.backends.sqlite3.base import DatabaseWrapper as SqliteConnection

from portal.configuration.environment import SQLITE_FILE
from portal.home.emptiness import find_rows
from portal.models import AuditEntry, Installation

HOME_DATABASE = f"the home's {SQLITE_FILE}"
MISSING, EMPTY, DAMAGED = "is missing", "is empty", "is damaged"


def sqlite_file() -> Path | None:
    """None with PostgreSQL."""
    return Path(connection.settings_dict["NAME"]) if connection.vendor == "sqlite" else None


def describe_database() -> str:
    """Without the user, the password or the options of DATABASE_URL."""
    if file := sqlite_file():
        is_the_homes = file.resolve() == (settings.AIRTALLY_HOME / SQLITE_FILE).resolve()
        return HOME_DATABASE if is_the_homes else f"the SQLite file {file}"
    name, host, port = (connection.settings_dict[part] for part in ("NAME", "HOST", "PORT"))
    return f"the PostgreSQL database {name} at {host or 'localhost'}{f':{port}' if port else ''}"


def why_unreadable() -> str | None:
    """MISSING, EMPTY or DAMAGED for an SQLite file that cannot be asked anything."""
    if not (file := sqlite_file()):
        return None
    if not file.exists():
        return MISSING
    # Opening an empty file would delete the log beside it. It would also switch the file to WAL,
    # which fails at once if another first command does so too.
    if file.stat().st_size == 0:
        return EMPTY
    try:
        connection.introspection.table_names()
    except OperationalError:  # locked, or a full disk: the file itself may be sound
        raise
    except DatabaseError:
        connection.close()
        return DAMAGED
    return None


def make_sqlite_file() -> None:
    """No connection makes it: see `sqlite.py`."""
    if (file := sqlite_file()) and not file.exists():
        try:
            file.touch(mode=0o600)
        except OSError as error:
            raise ImproperlyConfigured(f"cannot make {file}: {error.strerror}") from error


def how_to_vacate() -> str:
    """What a person does so that a backup can take this database's place."""
    file = sqlite_file()
    return f"move {file} away" if file else "set DATABASE_URL to a new, empty database"


def stored_id() -> str | None:
    if Installation._meta.db_table not in connection.introspection.table_names():
        return None
    return Installation.objects.values_list("id", flat=True).first()


def installation_id() -> str | None:
    """None for a database that has no id yet, and no history to derive one from."""
    if stored := stored_id():
        return stored
    if AuditEntry._meta.db_table not in connection.introspection.table_names():
        return None
    began_at = AuditEntry.objects.order_by("pk").values_list("at", flat=True).first()
    return id_from_history(began_at) if began_at else None


def id_from_history(first_entry_at: datetime) -> str:
    """The first release kept no id. This one is the same for each copy and backup of a database."""
    return uuid.uuid5(uuid.NAMESPACE_OID, first_entry_at.astimezone(UTC).isoformat()).hex


def give_id() -> str:
    return stored_id() or Installation.objects.create(id=installation_id() or uuid.uuid4().hex).id


def idle_sqlite_has_data() -> bool | None:
    """Of the home's own file, while DATABASE_URL names another database. None if there is none."""
    file = settings.AIRTALLY_HOME / SQLITE_FILE
    if describe_database() == HOME_DATABASE or not file.exists() or file.stat().st_size == 0:
        return None
    idle = SqliteConnection({**connection.settings_dict, "NAME": file, "OPTIONS": {}}, "idle")
    try:
        with closing(idle):
            return find_rows(idle) is not None
    except DatabaseError:
        return True  # it is damaged, and may have held anything
