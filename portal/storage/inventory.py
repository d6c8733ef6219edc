"""The stored files that the database names. There may be millions, so the list is kept on disk."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import (
    BigIntegerField,
    BooleanField,
    CharField,
    ExpressionWrapper,
    FileField,
    Value,
)

from portal import registry

PAGE = 1000
_SCHEMA = """
    PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
    CREATE TABLE files (
        name TEXT UNIQUE, field TEXT, pk TEXT, size_bytes INT, sha256 TEXT, is_optional INT,
        listing INT, state INT DEFAULT 0, was_opened INT DEFAULT 0
    )
"""
# A name that has passed to another row may have other contents, and so is read again.
_NOTE = """
    INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, 0, 0) ON CONFLICT (name) DO UPDATE SET
        state = CASE WHEN (field, pk) = (excluded.field, excluded.pk) THEN state ELSE 0 END,
        field = excluded.field, pk = excluded.pk, size_bytes = excluded.size_bytes,
        sha256 = excluded.sha256, is_optional = excluded.is_optional, listing = excluded.listing
    WHERE listing != excluded.listing
"""


class NamedFile(NamedTuple):
    name: str
    field: str  # as "catalog.Master.file"
    pk: str
    size_bytes: int | None
    sha256: str | None
    is_optional: bool

    def __str__(self) -> str:
        return f"{self.name} ({self.field} of row {self.pk})"

    def difference(self, size_bytes: int, sha256: str | None = None) -> str:
        """How the stored file departs from its row; empty if it does not."""
        if self.size_bytes and size_bytes != self.size_bytes:
            return f"has {size_bytes:,} bytes, not {self.size_bytes:,}"
        if self.sha256 and sha256 and sha256 != self.sha256:
            return "has changed: its SHA-256 is not the recorded one"
        return ""


class State(IntEnum):
    UNREAD = 0
    MISSED = 1  # perhaps deleted, with its row, since it was listed
    READ = 2
    LOST = 3


class Inventory:
    """A file is deleted only after its row. So one that is missed is lost if a later listing still
    names it, and was deleted on purpose if not."""

    def __init__(self, scratch: sqlite3.Connection) -> None:
        self._scratch = scratch
        self._listing = 0

    def list_again(self) -> None:
        self._listing += 1
        with self._scratch:
            self._scratch.executemany(_NOTE, ((*file, self._listing) for file in _named_files()))

    def unread(self) -> Iterator[NamedFile]:
        """Oldest first, which is the order in which retention deletes."""
        return self._where(self._is_unread)

    def count_unread(self) -> int:
        return self._count(self._is_unread)

    def lost(self) -> Iterator[NamedFile]:
        return self._where(f"listing = {self._listing} AND state = {State.LOST}")

    def opened_in_vain(self) -> Iterator[NamedFile]:
        """Those that could not be read to their end, or are no longer named."""
        return self._where(f"was_opened AND NOT ({self._is_read})")

    def count_read(self) -> int:
        return self._count(self._is_read)

    def mark_opened(self, file: NamedFile) -> None:
        self._scratch.execute("UPDATE files SET was_opened = 1 WHERE name = ?", (file.name,))

    def mark_read(self, file: NamedFile) -> None:
        self._scratch.execute("UPDATE files SET state = ? WHERE name = ?", (State.READ, file.name))

    def mark_missed(self, file: NamedFile) -> bool:
        """Whether it takes another listing to tell why."""
        if file.is_optional:
            return False
        update = "UPDATE files SET state = ? WHERE name = ? AND state = ?"
        if self._scratch.execute(update, (State.MISSED, file.name, State.UNREAD)).rowcount:
            return True
        self._scratch.execute(update, (State.LOST, file.name, State.MISSED))
        return False

    def __contains__(self, name: str) -> bool:
        query = "SELECT 1 FROM files WHERE name = ? AND listing = ?"
        spelled = name.encode(errors="replace").decode()
        return self._scratch.execute(query, (spelled, self._listing)).fetchone() is not None

    @property
    def _is_unread(self) -> str:
        return f"listing = {self._listing} AND state <= {State.MISSED}"

    @property
    def _is_read(self) -> str:
        return f"listing = {self._listing} AND state = {State.READ}"

    def _count(self, condition: str) -> int:
        return self._scratch.execute(f"SELECT count(*) FROM files WHERE {condition}").fetchone()[0]

    def _where(self, condition: str) -> Iterator[NamedFile]:
        columns = ", ".join(NamedFile._fields)
        query = f"SELECT rowid, {columns} FROM files WHERE rowid > ? AND {condition} LIMIT {PAGE}"
        last = 0
        while rows := self._scratch.execute(query, (last,)).fetchall():
            yield from (NamedFile._make(row[1:]) for row in rows)
            last = rows[-1][0]


@contextmanager
def open_inventory(folder: Path | None = None) -> Iterator[Inventory]:
    """`folder` holds the list meanwhile: the home's `tmp/` unless given."""
    with tempfile.NamedTemporaryFile(dir=folder or settings.AIRTALLY_HOME / "tmp") as file:
        scratch = sqlite3.connect(file.name)
        scratch.executescript(_SCHEMA)
    # The file has no name from here on, so a killed process leaves nothing behind.
    with closing(scratch):
        yield Inventory(scratch)


def names_in_storage(folder: str = "") -> Iterator[str]:
    """Every stored file, but for caches."""
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in sorted(files))
    for inner in (f"{folder}{name}/" for name in sorted(folders)):
        if inner not in registry.caches:
            yield from names_in_storage(inner)


def file_fields() -> Iterator[FileField]:
    for model in apps.get_models():
        if not model._meta.proxy:
            yield from (f for f in model._meta.local_concrete_fields if isinstance(f, FileField))


def _named_files() -> Iterator[NamedFile]:
    for field in file_fields():
        model = field.model
        label = f"{model._meta.label}.{field.name}"
        facts = registry.files.get(label, registry.FileFacts())
        rows = model._base_manager.filter(**{f"{field.name}__gt": ""}).order_by("pk")
        for name, pk, *recorded in rows.values_list(
            field.name,
            "pk",
            facts.size or Value(None, BigIntegerField()),
            facts.sha256 or Value(None, CharField()),
            ExpressionWrapper(facts.optional or Value(False), BooleanField()),
        ).iterator():
            yield NamedFile(name, label, str(pk), *recorded)
