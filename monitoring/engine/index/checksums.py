"""A segment is named by its checksum, and checked first: the kernels trust what they read."""

import time
import zlib
from pathlib import Path

# Reading this much takes some milliseconds. A larger segment is read once a day, and when touched.
ALWAYS_CHECKED_BYTES = 16 << 20


def seal(path: Path) -> Path:
    return path.rename(path.with_stem(f"{path.stem}-{_checksum(path)}"))


def is_intact(path: Path, stamp_when_checked: list[int] | None = None) -> bool:
    now = stamp(path)
    if now is None:
        return False
    if now == stamp_when_checked and now[0] > ALWAYS_CHECKED_BYTES:
        return True
    return path.stem.endswith(f"-{_checksum(path)}")


def stamp(path: Path) -> list[int] | None:
    """Changes with any write to the file, and with the date."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, int(time.time() // 86400)]


def _checksum(path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            checksum = zlib.crc32(piece, checksum)
    return f"{checksum:08x}"
