"""Whose an archive is, and how far it reaches. Both are read from its tables."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.db import connection

from portal.home.database import id_from_history, installation_id
from portal.models import AuditEntry, Installation
from portal.operations.backups import keys
from portal.operations.backups.archive import ArchiveReader
from portal.operations.backups.errors import BackupError, DamagedArchiveError
from portal.operations.backups.rows import read_part
from portal.storage.formats import NewerFormatError


class Origin(NamedTuple):
    installation: str | None = None
    last_entry: tuple[int, datetime] | None = None  # the id and time of the newest audit entry


def origin_of(archive: ArchiveReader) -> Origin:
    stored_id = first_at = last_entry = None
    for table, row in _rows(archive, Installation._meta.db_table, AuditEntry._meta.db_table):
        if table == Installation._meta.db_table:
            stored_id = row["id"]
        else:
            last_entry = (row["id"], datetime.fromisoformat(row["at"]).replace(tzinfo=UTC))
            first_at = first_at or last_entry[1]
    return Origin(stored_id or (id_from_history(first_at) if first_at else None), last_entry)


def reason_to_keep(path: Path) -> str | None:
    """Why a backup of the database in use must not replace the archive there."""
    with path.open("rb") as stream:
        try:
            archive = ArchiveReader(stream)
        except NewerFormatError:
            return "was written by a newer release"
        except BackupError:
            return "is too damaged to tell whose it is"
        try:
            origin = origin_of(archive)
        except DamagedArchiveError:
            origin = Origin()
    if origin.installation:
        is_ours = origin.installation == installation_id()
    else:
        is_ours = archive.manifest.key_digests == keys.digests_in_use()
    if not is_ours:
        return "is another installation's"
    if origin.last_entry and AuditEntry._meta.db_table in connection.introspection.table_names():
        pk, at = origin.last_entry
        if not AuditEntry.objects.filter(pk=pk, at=at).exists():
            return f"holds changes that this database lacks, up to {at:%Y-%m-%d %H:%M} UTC"
    return None


def _rows(archive: ArchiveReader, *tables: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for part in archive.parts_of(tables):
        heading, rows = read_part(part)
        for row in rows:
            yield heading.table, dict(zip(heading.columns, row, strict=True))
