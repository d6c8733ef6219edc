"""The files that commands write for their user, as with `--output`."""

import errno
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO

from django.conf import settings

from portal.configuration.environment import (
    FORMATS_RECORD,
    INSTALLATION_RECORD,
    KEY_FILE,
    SQLITE_FILE,
)
from portal.operations.backups.archive import is_backup
from portal.whole_files import replacing

_SQLITE_HEADER = b"SQLite format 3\0"


def open_output(path: Path) -> AbstractContextManager[BinaryIO]:
    """An earlier file stays until the new one is whole. Raises OSError for one that must stay."""
    real = path.resolve()
    is_stream = path.parent in (Path("/dev"), Path("/dev/fd"))
    if (path.exists() and not path.is_file()) or (is_stream and path.exists()):
        return path.open("wb")
    if reason := _reason_to_keep(real):
        raise FileExistsError(errno.EEXIST, f"it is {reason}, so it is left as it is", str(path))
    if real.exists() and not (os.access(real, os.W_OK) and os.access(real.parent, os.W_OK)):
        return path.open("wb")  # a read-only file refuses this, and a read-only folder has no draft
    return replacing(real)


def _reason_to_keep(path: Path) -> str | None:
    if not path.exists():
        return None
    own_names = (KEY_FILE, INSTALLATION_RECORD, FORMATS_RECORD, f"{SQLITE_FILE}-wal")
    is_stored = path.is_relative_to(Path(settings.MEDIA_ROOT).resolve())
    if is_stored or (path.parent == settings.AIRTALLY_HOME and path.name in own_names):
        return "one of Airtally's own files"
    with path.open("rb") as existing:
        if existing.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
            return "a database"
        return "a backup" if is_backup(existing) else None
