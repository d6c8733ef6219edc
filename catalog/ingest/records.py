"""What a delivery says about its songs and files, before the catalogue is consulted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO
from uuid import UUID

from django.utils.translation import gettext as _

from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.sources import Source
from catalog.songs.fields import Values
from portal.storage.checksums import sha256_of
from portal.tables.numbers import WholeMinutes


@dataclass(frozen=True, eq=False)
class Audio:
    source: Source
    sha256: str
    tags: Values

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """Raises DeliveryError if the bytes are not those that were read, and gave the hash."""
        with self.source.open() as file:
            if sha256_of(file) != self.sha256:
                raise DeliveryError(_("it has changed since it was read: give it again"))
            file.seek(0)
            yield file


@dataclass(eq=False, slots=True)
class Record:
    """One song, as a sheet's row, a DDEX recording or a loose file's tags describe it."""

    file: str
    place: str = ""
    values: Values = field(default_factory=dict)  # these replace what the catalogue holds
    hints: Values = field(default_factory=dict)  # from tags: these only fill blanks
    file_names: list[str] = field(default_factory=list)
    audio: list[Audio] = field(default_factory=list)
    uid: UUID | None = None
    withdrawn: bool = False
    doubtful_length: WholeMinutes | None = None  # `settle_length` says how it is read

    def get(self, name: str) -> str:
        return str(self.values.get(name) or self.hints.get(name) or "")

    def copy(self) -> "Record":
        """For planning to fill in, so that the delivery can be planned again."""
        parts: dict[str, Any] = {
            name: getattr(self, name).copy() for name in ("values", "hints", "file_names", "audio")
        }
        return replace(self, **parts)

    @property
    def is_loose(self) -> bool:
        return not self.place

    def problem(self, column: str, cause: str) -> Problem:
        return Problem(self.file, cause, self.place, column)
