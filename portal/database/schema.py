"""The migrations that this release knows and the database has, and the lock on changing them."""

import fcntl
import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.db.models import Model

from portal.storage import formats

ADVISORY_LOCK = 0x41495254  # any number that every machine agrees on
# This table exists from the start of a restore to its end, where every machine can see it.
RESTORE_MARK = "airtally_restore_unfinished"
# The apps whose tables the first release made.
FIRST_APPS = (
    *("auth", "contenttypes", "django_q", "sessions", "portal", "catalog", "monitoring", "repeats"),
    *("reports", "airplay", "claims", "compliance", "documents", "webhooks"),
)

MigrationName = tuple[str, str]  # the app's label, and the module's name


def migrate() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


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


def unapplied_first_apps() -> list[str]:
    """A database that holds data had all their tables once, so these have been dropped."""
    return sorted(set(FIRST_APPS) - {app for app, _name in applied_migrations()})


def has_pending_migrations() -> bool:
    """Raises ImproperlyConfigured for a newer release's database, or a half-restored one."""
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
        home = os.open(settings.AIRTALLY_HOME, os.O_RDONLY)  # so that a refusal leaves no file
        try:
            fcntl.flock(home, fcntl.LOCK_EX)
            yield
        finally:
            os.close(home)


def stored_models() -> list[type[Model]]:
    models = apps.get_models(include_auto_created=True)
    return [model for model in models if model._meta.managed and not model._meta.proxy]
