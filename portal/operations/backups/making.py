"""A backup of a running installation, which need not know of it.

The files are copied first, which may take hours. Then a snapshot of the database is taken, and the
files that are new in it are copied too. If one of them has been deleted meanwhile, a later snapshot
is tried. The rows come from the first snapshot whose files are all in the archive.
"""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from itertools import count, islice
from pathlib import Path
from typing import IO, NamedTuple

from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from portal import registry
from portal.database import schema
from portal.database.schema import stored_models
from portal.database.snapshots import snapshot
from portal.operations.backups import keys
from portal.operations.backups.archive import (
    DROPPED,
    FILES,
    TABLES,
    ArchiveWriter,
    Manifest,
    is_backup,
)
from portal.operations.backups.errors import BackupError
from portal.operations.backups.origin import reason_to_keep
from portal.operations.backups.rows import write_parts
from portal.operations.progress import progress_bar
from portal.operations.verifying.inspection import Inspection
from portal.storage import formats
from portal.storage.inventory import Inventory, NamedFile, open_inventory
from portal.storage.set_aside import time_stamp
from portal.storage.stored_files import begins_with_zeros
from portal.whole_files import flush_to_disk

MOST_SNAPSHOTS = 20
DROPPED_AT_ONCE = 10_000


@dataclass
class Totals:
    rows: int = 0
    files: int = 0
    faults: int = 0


class Written(NamedTuple):
    path: Path
    totals: Totals
    earlier_kept_because: str | None


def make_backup(path: Path, on_fault: Callable[[str], None]) -> Written:
    """Each fault goes to `on_fault`, and the backup is made all the same.

    It is written beside an earlier archive, not over it, if it has faults or does not succeed it.
    """
    _refuse_other_file(path)
    draft = path.with_name(f"{path.name}.partial")
    # The list of files is kept beside the archive, so that a home on a full disk can be saved.
    with _drafting(draft) as stream, open_inventory(path.parent) as inventory:
        backup = _Backup(ArchiveWriter(stream, _manifest()), inventory, on_fault)
        backup.write()
        stream.flush()
        os.fsync(stream.fileno())
        reason = None
        if path.exists() and path.stat().st_size:
            if backup.totals.faults:
                reason, path = "may hold what this one lacks", _name_beside(path, "faulty")
            elif reason := reason_to_keep(path):
                path = _name_beside(path, "other")
        draft.replace(path)
    return Written(path, backup.totals, reason)


class _Backup:
    def __init__(
        self, archive: ArchiveWriter, inventory: Inventory, on_fault: Callable[[str], None]
    ) -> None:
        self.archive, self.inventory, self.on_fault = archive, inventory, on_fault
        self.totals = Totals()

    def write(self) -> None:
        keys.save_key(self.archive)
        self.inventory.list_again()
        self._copy_files()
        for _ in range(MOST_SNAPSHOTS):
            with snapshot():
                self.inventory.list_again()
                if self._copy_files():
                    self._copy_tables()
                    break
        else:
            raise BackupError("files keep being deleted before they can be copied: try again")
        self._drop_outdated_files()
        for file in self.inventory.lost():
            self._fault(f"{file} is missing from storage, or cannot be read")
        self._check_rows()
        self.totals.files = self.inventory.count_read()
        self.archive.finish()

    def _copy_files(self) -> bool:
        """Whether every listed file is accounted for."""
        is_complete = True
        with progress_bar("Copying files", self.inventory.count_unread()) as advance:
            for file in self.inventory.unread():
                advance(1)
                if not self._copy_file(file):
                    is_complete &= not self.inventory.mark_missed(file)
        return is_complete

    def _copy_file(self, file: NamedFile) -> bool:
        with ExitStack() as stack:
            try:
                content = stack.enter_context(default_storage.open(file.name))
                size_bytes = content.size
                is_zeroed = _is_zeroed(file, content)
            except OSError:
                return False
            sha256 = self.archive.add(f"{FILES}/{file.name}", content, size_bytes)
        self.inventory.mark_opened(file)
        if sha256 is None:
            return False
        self.inventory.mark_read(file)
        if difference := file.difference(size_bytes, sha256):
            self._fault(f"{file} {difference}")
        elif is_zeroed:
            self._fault(f"{file} is damaged: it is empty, or begins with zeros")
        return True

    def _copy_tables(self) -> None:
        tables = connection.introspection.table_names()  # a missing one is named by the checks
        models = [model for model in stored_models() if model._meta.db_table in tables]
        with progress_bar("Copying tables", len(models)) as advance:
            for model in models:
                for number, (part, rows) in enumerate(write_parts(model), 1):
                    name = f"{TABLES}/{model._meta.db_table}/{number:06}.jsonl.gz"
                    self.archive.add_bytes(name, part)
                    self.totals.rows += rows
                advance(1)

    def _check_rows(self) -> None:
        inspection = Inspection(say=lambda line: None, quick=True, on_fault=self._fault)
        inspection.run(registry.checks_of_backups)

    def _drop_outdated_files(self) -> None:
        outdated = (file.name for file in self.inventory.opened_in_vain())
        for number in count(1):
            if not (names := list(islice(outdated, DROPPED_AT_ONCE))):
                return
            self.archive.add_bytes(f"{DROPPED}/{number:06}.txt", "\n".join(names).encode())

    def _fault(self, text: str) -> None:
        self.totals.faults += 1
        self.on_fault(text)


def _is_zeroed(file: NamedFile, content: IO[bytes]) -> bool:
    """For files without a hash, of a kind that has a header. Leaves `content` at its start."""
    facts = registry.files.get(file.field, registry.FileFacts())
    if file.sha256 or not (facts.has_header or facts.reader):
        return False
    is_zeroed = begins_with_zeros(content)
    content.seek(0)
    return is_zeroed


def _manifest() -> Manifest:
    return Manifest(
        release=version("airtally"),
        started_at=timezone.now().isoformat(timespec="seconds"),
        database=connection.vendor,
        migrations=[list(name) for name in sorted(schema.applied_migrations())],
        formats=formats.recorded_in_database(),
        key_digests=keys.digests_in_use(),
    )


@contextmanager
def _drafting(draft: Path) -> Iterator[IO[bytes]]:
    """Locked until the block has renamed it. The next run takes over a killed one's."""
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o600), "wb") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_ours = os.path.samestat(os.fstat(stream.fileno()), draft.stat())
        except (BlockingIOError, FileNotFoundError):
            is_ours = False
        if not is_ours:
            raise BackupError("another backup is being written to it")
        try:
            draft.chmod(0o600)
            stream.truncate()
            yield stream
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
    flush_to_disk(draft.parent)


def _name_beside(path: Path, label: str) -> Path:
    """A name of its own, as even a faulty archive may be the only one that holds something."""
    stem = f"{path.stem}.{label}-{time_stamp()}"
    names = (f"{stem}{f'-{number}' if number else ''}{path.suffix}" for number in count())
    return next(free for free in map(path.with_name, names) if not free.exists())


def _refuse_other_file(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise BackupError("it is a folder or a device: name a file")
    with path.open("rb") as existing:
        if existing.read(1) and not is_backup(existing):
            raise BackupError("it exists and is not a backup, so it is left as it is")
