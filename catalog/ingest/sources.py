"""One delivered file, wherever it lies: on disk, in storage, or inside a ZIP."""

import enum
import os
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import BinaryIO, cast

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from catalog.ingest.problems import DeliveryError

# zipfile checks little, and fails with whatever a wrong name, offset or flag leads to.
ZIP_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, RuntimeError, ValueError, OverflowError),
)


class Kind(enum.Enum):
    AUDIO = enum.auto()
    SHEET = enum.auto()
    STRAY_SHEET = enum.auto()  # any table in a folder, which nobody said was the catalogue
    DDEX = enum.auto()
    ARCHIVE = enum.auto()
    COMPANION = enum.auto()  # artwork, notes and the like


_SUFFIXES = {
    Kind.SHEET: "csv tsv tab xlsx xlsm xls ods",
    Kind.DDEX: "xml",
    Kind.ARCHIVE: "zip",
    Kind.COMPANION: "jpg jpeg png gif bmp tif tiff webp svg psd pdf txt rtf md doc docx htm html "
    "json nfo log cue lrc m3u m3u8 pls sfv md5 sha1 sha256 ffp accurip db ini url asd pkf reapeaks "
    "complete",
}
_KINDS = {f".{suffix}": kind for kind, names in _SUFFIXES.items() for suffix in names.split()}


@dataclass(frozen=True)
class Source:
    name: str  # its path within the delivery, with forward slashes
    location: str  # a path on disk, or a name in storage; for a ZIP's entry, the ZIP's
    size_bytes: int
    in_storage: bool = False
    entry: int | None = None
    stated_kind: Kind | None = None

    @property
    def file_name(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def kind(self) -> Kind:
        return self.stated_kind or _KINDS.get(PurePosixPath(self.name).suffix.lower(), Kind.AUDIO)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """The file's bytes, seekable. An entry is unpacked to a file that has no name."""
        try:
            file = self._open_whole() if self.entry is None else self._unpack(self.entry)
        except OSError as error:
            if self.in_storage and isinstance(error, FileNotFoundError):
                raise DeliveryError(_("it has gone from storage: send it again")) from error
            raise DeliveryError(error.strerror or str(error)) from error
        except ZIP_FAULTS as error:
            raise DeliveryError(f"the ZIP is damaged here ({error})") from error
        with file:
            yield file

    def _open_whole(self) -> BinaryIO:
        if self.in_storage:
            return cast(BinaryIO, default_storage.open(self.location))
        return Path(self.location).open("rb")

    def _unpack(self, entry: int) -> BinaryIO:
        archive = _archive(replace(self, name="", size_bytes=0, entry=None), os.getpid())
        file = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            # zipfile stops at the declared size, which list_archive has checked.
            with archive.open(archive.infolist()[entry]) as packed:
                shutil.copyfileobj(packed, file, 1 << 20)
        except BaseException:
            file.close()
            raise
        file.seek(0)
        return file


class _Archive(zipfile.ZipFile):
    """Closes its file when the last reader lets go of it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        super().__init__(file)

    def __del__(self) -> None:
        self._file.close()


@lru_cache(maxsize=1)
def _archive(source: Source, process_id: int) -> zipfile.ZipFile:
    """Kept open, for reading a large directory again for each entry would take quadratic time."""
    return _Archive(source._open_whole())


def close_archives() -> None:
    _archive.cache_clear()
