"""Keeps the database's schema current, so that no one has to run `migrate`."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection

ADVISORY_LOCK = 0x41495254  # any number that every machine agrees on


def migrate_if_needed() -> None:
    if _is_new_sqlite_file() or _has_pending_migrations():
        with _migration_lock():
            if _has_pending_migrations():
                call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _is_new_sqlite_file() -> bool:
    # The first connection switches the file to WAL, which fails at once if another does so too.
    if connection.vendor != "sqlite":
        return False
    file = Path(connection.settings_dict["NAME"])
    return not file.exists() or file.stat().st_size == 0


def _has_pending_migrations() -> bool:
    """Compares names only: loading the migration graph would slow down every command."""
    if "django_migrations" not in connection.introspection.table_names():
        return True
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    return any(
        (app.label, module.name) not in applied
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
    )


@contextmanager
def _migration_lock() -> Iterator[None]:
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
