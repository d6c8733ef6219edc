"""Fills an empty database from a backup of this release or an earlier one.

The home may be new, or the one that the backup is of. No file that it holds is deleted.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage, storages
from django.db import connection

from portal.database import schema
from portal.home import database
from portal.home.emptiness import find_rows
from portal.home.indexes import drop_indexes
from portal.home.opening import claim_home
from portal.home.record import read_record
from portal.operations.backups import keys
from portal.operations.backups.archive import (
    DROPPED,
    FILES,
    PIECE_BYTES,
    TABLES,
    ArchiveReader,
    Manifest,
    is_safe,
)
from portal.operations.backups.errors import BackupError
from portal.operations.backups.leftovers import set_aside_leftovers
from portal.operations.backups.loading import create_schema, drop_schema, load_tables
from portal.operations.backups.origin import origin_of
from portal.operations.progress import progress_bar
from portal.storage import formats
from portal.storage.disk_storage import DiskStorage
from portal.storage.inventory import names_in_storage
from portal.storage.set_aside import SetAside


class Restored(NamedTuple):
    manifest: Manifest
    rows: int
    files: int
    has_its_key: bool
    newer_files: int  # were in the storage already, and are not in the archive
    set_aside_in: list[str]


def check_backup(path: Path) -> Manifest:
    """Raises unless this release could restore it. Writes nothing."""
    with _opened(path) as archive:
        _check(archive)
        return archive.manifest


def restore_backup(path: Path) -> Restored:
    """Nothing is written before the whole archive has been checked. May be run again if killed."""
    formats.refuse_newer_folder(settings.AIRTALLY_HOME)
    with _opened(path) as archive, schema.migration_lock():
        is_readable = not database.why_unreadable()
        is_resumed = is_readable and schema.is_being_restored()
        if is_readable and not is_resumed:
            _refuse_data()
        _check(archive)
        if not is_resumed:
            _refuse_foreign_files(archive)

        leftovers = set_aside_leftovers()
        database.make_sqlite_file()
        with connection.cursor() as cursor:
            cursor.execute(f"CREATE TABLE IF NOT EXISTS {schema.RESTORE_MARK} (unused integer)")
        drop_indexes()
        drop_schema()
        create_schema(_migrations_of(archive))
        aside = SetAside()
        with progress_bar("Restoring", archive.size_bytes) as advance:
            rows = load_tables(_parts(archive, advance))
            files = _restore_files(archive, aside, advance)
        has_its_key = keys.restore_key(archive)
        claim_home()
        with connection.cursor() as cursor:
            cursor.execute(f"DROP TABLE {schema.RESTORE_MARK}")
        newer_files = max(0, sum(1 for _name in names_in_storage()) - files)
        places = [str(place) for place in (leftovers, aside.count and aside.place) if place]
        return Restored(archive.manifest, rows, files, has_its_key, newer_files, places)


def _refuse_data() -> None:
    schema.refuse_unknown_migrations("the database", schema.applied_migrations())
    if rows := find_rows(connection):
        raise BackupError(
            f"the installation at {settings.AIRTALLY_HOME} is not empty: it has {rows}. "
            f"To give that data up, stop Airtally, {database.how_to_vacate()}, and run this again."
        )


def _refuse_foreign_files(archive: ArchiveReader) -> None:
    """Stored files may stay only if they are those of the installation that the backup is of."""
    if not (name := next(names_in_storage(), None)):
        return
    record, installation = read_record(), origin_of(archive).installation
    if record and installation:
        is_its_own = record.installation == installation
    else:
        is_its_own = archive.manifest.key_digests == keys.digests_in_use() or any(
            default_storage.exists(name) for name, *_rest in islice(archive.folder(FILES), 100)
        )
    if not is_its_own:
        raise BackupError(
            f"the installation at {settings.AIRTALLY_HOME} is not empty: it has the stored file "
            f"{name}, and the backup is another installation's. Restore into a new AIRTALLY_HOME."
        )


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


def _restore_files(
    archive: ArchiveReader, aside: SetAside, advance: Callable[[float], None]
) -> int:
    total, dropped = 0, set(_dropped_names(archive))
    with _flushing_once():
        for name, content, size_bytes in archive.folder(FILES):
            advance(size_bytes)
            if name in dropped:
                continue
            total += 1
            if default_storage.exists(name):
                with default_storage.open(name) as stored:
                    if _digest(stored) == _digest(content):
                        continue
                aside.add(name)
                content.seek(0)
            file = File(content, name)
            file.size = size_bytes
            if default_storage.save(name, file) != name:
                raise BackupError(f"something else is writing {name}: stop the server first")
    return total


def _digest(content: IO[bytes]) -> bytes:
    digest = hashlib.sha256()
    while piece := content.read(PIECE_BYTES):
        digest.update(piece)
    return digest.digest()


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
