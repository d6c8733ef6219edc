"""Makes a home and its database ready for a command, so that no one has to run `migrate`.

A first command writes the home's record, and then `formats.json`, only once the database is whole.
So one that is killed leaves a home that still counts as new.
"""

import logging

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from portal import audit
from portal.database import schema
from portal.home import belonging, database, secret_key
from portal.home.emptiness import find_rows
from portal.home.indexes import drop_indexes
from portal.home.record import Record, read_record, write_record
from portal.storage import formats

logger = logging.getLogger(__name__)


def open_home(*, for_service: bool = False, needs_key: bool = True) -> None:
    """Raises ImproperlyConfigured for an installation that this release must leave alone."""
    formats.refuse_newer_folder(settings.AIRTALLY_HOME)
    if _is_ready():
        if needs_key:
            secret_key.refuse_missing_key()
    else:
        with schema.migration_lock():
            belonging.refuse_wrong_database()
            if needs_key:
                secret_key.refuse_missing_key()
            lacks_files = _is_joining_without_files(for_service)
            record = _bring_up_to_date()
            if lacks_files:
                return  # without a record, so that the next command looks again
            write_record(record)
    _claim_formats()


def inspect_home() -> None:
    """The same refusals, for a command that only asks what would be migrated."""
    formats.refuse_newer_folder(settings.AIRTALLY_HOME)
    with schema.migration_lock():
        belonging.refuse_wrong_database()


def adopt_database() -> None:
    """Makes the database in use this home's, whatever spoke against it. Deletes no data."""
    formats.refuse_newer_folder(settings.AIRTALLY_HOME)
    with schema.migration_lock():
        flaw = database.why_unreadable()
        if flaw or not find_rows(connection):
            belonging.refuse_wrong_database()  # which knows the ways back
            raise ImproperlyConfigured(f"{database.describe_database()} has no data to adopt")
        schema.has_pending_migrations()
        secret_key.store_missing_key()
        remade = schema.unapplied_first_apps()
        drop_indexes()
        claim_home()
        audit.record(None, "database.adopt", database.describe_database(), remade=remade)


def claim_home() -> None:
    """Migrates the database, and makes it the home's. The caller holds the migration lock."""
    write_record(_bring_up_to_date(always_migrate=True))
    _claim_formats()


def _is_ready() -> bool:
    if database.why_unreadable() or schema.has_pending_migrations():
        return False
    return read_record() == (database.stored_id(), database.describe_database())


def _bring_up_to_date(always_migrate: bool = False) -> Record:
    database.make_sqlite_file()
    # The id is given last, so a first command that was killed after its last migration lacks it.
    if always_migrate or schema.has_pending_migrations() or not database.stored_id():
        schema.migrate()
    return Record(database.give_id(), database.describe_database())


def _claim_formats() -> None:
    formats.claim_folder(settings.AIRTALLY_HOME)
    formats.claim_database()


def _is_joining_without_files(for_service: bool) -> bool:
    """A service would record the air as not monitored. Other commands may only want the rows."""
    if database.why_unreadable():
        return False
    record = read_record()
    if (
        record and record.installation == database.installation_id()
    ) or not belonging.lacks_its_files():
        return False
    cause = (
        f"{database.describe_database()} names stored files, but {settings.AIRTALLY_HOME} has none"
    )
    way_back = "Give this machine the installation's bucket or files/ folder, or its AIRTALLY_HOME."
    if for_service:
        raise belonging.WrongDatabaseError(
            cause, way_back, "If the files are lost for good, run `airtally adopt`."
        )
    logger.warning("%s. %s", cause[0].upper() + cause[1:], way_back)
    return True
