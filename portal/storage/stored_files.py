"""Whether a stored file is still what was stored, and how good bytes take the place of bad ones."""

from typing import IO, Any

from django.core.files import File
from django.core.files.storage import default_storage

from portal.storage.checksums import sha256_of

SECTOR_BYTES = 512


def is_intact(name: str, sha256: str | None, size_bytes: int | None = None) -> bool:
    """Reads the whole file. Raises StorageError if the bucket is away, as nothing is known then.

    A file whose hash was not recorded passes unless it has another size or begins with zeros.
    """
    try:
        with default_storage.open(name) as file:
            if size_bytes and file.size != size_bytes:
                return False
            return sha256_of(file) == sha256 if sha256 else not begins_with_zeros(file)
    except OSError:
        return False


def begins_with_zeros(file: IO[bytes]) -> bool:
    """A crash or a failing disk leaves such files. Compressed audio and pictures have a header."""
    return not any(file.read(SECTOR_BYTES))


def replace_file(name: str, content: "File[Any]") -> None:
    """Stores under exactly this name. A reader gets the whole of the old file, or of the new."""
    default_storage.replace(name, content)  # type: ignore[attr-defined]
