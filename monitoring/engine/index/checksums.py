"""Names a segment by its checksum and checks it before use, since kernels trust what they read."""

import time
import zlib
from pathlib import Path

# Reading this much takes some milliseconds. A larger segment is read once a day, and when touched.
ALWAYS_CHECKED_BYTES = 16 << 20
_DAY_S = 24 * 3600
_READ_BYTES = 1 << 20


def add_checksum_to_name(path: Path) -> Path:
    """Rename a finished file so that its name ends in its CRC-32. Return the new path."""
    return path.rename(path.with_stem(f"{path.stem}-{_checksum(path)}"))


def is_intact(path: Path, stamp_when_checked: list[int] | None = None) -> bool:
    """Whether the file exists and matches the checksum in its name.

    A large file is not read again while its `stamp` is still `stamp_when_checked`.
    """
    now = stamp(path)
    if now is None:
        return False
    size_bytes = now[0]
    if now == stamp_when_checked and size_bytes > ALWAYS_CHECKED_BYTES:
        return True
    return path.stem.endswith(f"-{_checksum(path)}")


def stamp(path: Path) -> list[int] | None:
    """Return numbers that change with any write and with the date, or None if there is no file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, int(time.time() // _DAY_S)]


def _checksum(path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(_READ_BYTES):
            checksum = zlib.crc32(piece, checksum)
    return f"{checksum:08x}"
