"""Keeps the database's schema current, so that no one has to run `migrate`."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection

from portal import formats

ADVISORY_LOCK = 0x41495254  # any number that every machine agrees on
# This table exists from the start of a restore to its end, where every machine can see it.
RESTORE_MARK = "airtally_restore_unfinished"

MigrationName = tuple[str, str]  # the app's label, and the module's name


def migrate_if_needed() -> None:
    """Raises ImproperlyConfigured for an installation that this release must leave alone."""
    formats.claim_folder(settings.AIRTALLY_HOME)
    if _is_new_sqlite_file() or _has_pending_migrations():
        with migration_lock():
            if _has_pending_migrations():
                call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    formats.claim_database()


def refuse_unusable() -> None:
    """The same refusals, for a command that does its own migrating."""
    formats.claim_folder(settings.AIRTALLY_HOME)
    if not _is_new_sqlite_file():
        _has_pending_migrations()


def known_migrations() -> set[MigrationName]:
    """Names only: loading the migration graph would slow down every command."""
    return {
        (app.label, module.name)
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
    }


def applied_migrations() -> set[MigrationName]:
    if "django_migrations" not in connection.introspection.table_names():
        return set()
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        return set(cursor.fetchall())


def refuse_unknown_migrations(subject: str, applied: set[MigrationName]) -> None:
    if unknown := applied - known_migrations():
        evidence = f"this one does not know the migration {'.'.join(min(unknown))}"
        raise formats.NewerFormatError(subject, evidence)


def is_being_restored() -> bool:
    return RESTORE_MARK in connection.introspection.table_names()


def _is_new_sqlite_file() -> bool:
    # The first connection switches the file to WAL, which fails at once if another does so too.
    if connection.vendor != "sqlite":
        return False
    file = Path(connection.settings_dict["NAME"])
    return not file.exists() or file.stat().st_size == 0


def _has_pending_migrations() -> bool:
    if is_being_restored():
        raise ImproperlyConfigured(
            "a restore of this installation has not finished. "
            "Wait for it, or run `airtally restore` again if it was stopped."
        )
    applied = applied_migrations()
    refuse_unknown_migrations("the database", applied)
    return applied != known_migrations()


@contextmanager
def migration_lock() -> Iterator[None]:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [ADVISORY_LOCK])
        try:
            yield
        finally:
            connection.close()  # ends the session, and its lock with it
    else:
        from filelock import FileLock

        with FileLock(settings.AIRTALLY_HOME / "migrate.lock"):
            yield
