"""Files outside the file storage, which replace an earlier one only once they are whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """If the block fails, or the power does, `path` stays as it was."""
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError, PermissionError):
            earlier = path.stat()
            shutil.copymode(path, draft)
            os.chown(draft, earlier.st_uid, earlier.st_gid)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(PermissionError):  # a drop folder may be written to and not read
        flush_to_disk(path.parent)


def flush_to_disk(path: Path) -> None:
    """A file's contents, or a folder's names."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
