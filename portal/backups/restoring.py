"""Fills an empty installation from a backup of this release or an earlier one."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage, storages
from django.core.management import call_command
from django.db import connection

from portal import formats, schema
from portal.backups import keys
from portal.backups.archive import DROPPED, FILES, TABLES, ArchiveReader, Manifest, is_safe
from portal.backups.emptiness import find_data
from portal.backups.errors import BackupError
from portal.backups.loading import create_schema, drop_schema, load_tables
from portal.disk_storage import DiskStorage
from portal.progress import progress_bar


class Restored(NamedTuple):
    manifest: Manifest
    rows: int
    files: int
    has_its_key: bool


def check_backup(path: Path) -> Manifest:
    """Raises unless this release could restore it. Writes nothing."""
    with _opened(path) as archive:
        _check(archive)
        return archive.manifest


def restore_backup(path: Path) -> Restored:
    """Nothing is written before the whole archive has been checked. May be run again if killed."""
    formats.claim_folder(settings.AIRTALLY_HOME)
    with _opened(path) as archive, schema.migration_lock():
        if not schema.is_being_restored():
            schema.refuse_unknown_migrations("the database", schema.applied_migrations())
            if data := find_data():
                raise BackupError(
                    f"the installation at {settings.AIRTALLY_HOME} is not empty: it has {data}. "
                    "Restore into a new AIRTALLY_HOME, with a new database if DATABASE_URL is set."
                )
        _check(archive)

        with connection.cursor() as cursor:
            cursor.execute(f"CREATE TABLE IF NOT EXISTS {schema.RESTORE_MARK} (unused integer)")
        drop_schema()
        create_schema(_migrations_of(archive))
        with progress_bar("Restoring", archive.size_bytes) as advance:
            rows = load_tables(_parts(archive, advance))
            files = _restore_files(archive, advance)
        has_its_key = keys.restore_key(archive)
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        formats.claim_database()
        with connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE {schema.RESTORE_MARK}")
        return Restored(archive.manifest, rows, files, has_its_key)


@contextmanager
def _opened(path: Path) -> Iterator[ArchiveReader]:
    if path.exists() and not path.is_file():
        raise BackupError("it is a folder or a pipe: name the backup's file")
    with path.open("rb") as stream:
        yield ArchiveReader(stream)


def _check(archive: ArchiveReader) -> None:
    with progress_bar("Checking the archive", archive.size_bytes) as advance:
        archive.check(advance)
    schema.refuse_unknown_migrations("the archive", _migrations_of(archive))
    formats.refuse_newer("the archive", archive.manifest.formats)
    if unsafe := next((name for name in _dropped_names(archive) if not is_safe(name)), None):
        raise BackupError(f"the archive lists a file with the unsafe name {unsafe!r}")


def _migrations_of(archive: ArchiveReader) -> set[schema.MigrationName]:
    return {(app, name) for app, name in archive.manifest.migrations}


def _parts(archive: ArchiveReader, advance: Callable[[float], None]) -> Iterator[IO[bytes]]:
    for _name, content, size_bytes in archive.folder(TABLES):
        yield content
        advance(size_bytes)


def _restore_files(archive: ArchiveReader, advance: Callable[[float], None]) -> int:
    total = 0
    with _flushing_once():
        for name, content, size_bytes in archive.folder(FILES):
            default_storage.delete(name)  # from a killed restore, or earlier in the archive
            file = File(content, name)
            file.size = size_bytes
            if default_storage.save(name, file) != name:
                raise BackupError(f"something else is writing {name}: stop the server first")
            total += 1
            advance(size_bytes)
        for name in _dropped_names(archive):
            default_storage.delete(name)
            total -= 1
    return total


def _dropped_names(archive: ArchiveReader) -> Iterator[str]:
    """Files that were copied, and then deleted before the rows were."""
    for _name, content, _size_bytes in archive.folder(DROPPED):
        yield from (line.decode(errors="replace").rstrip("\n") for line in content)


@contextmanager
def _flushing_once() -> Iterator[None]:
    """Waiting for the disk after each of a million small files would take hours."""
    storage = storages["default"]
    if not isinstance(storage, DiskStorage):
        yield
        return
    storage.waits_for_disk = False
    try:
        yield
    finally:
        storage.waits_for_disk = True
    os.sync()
