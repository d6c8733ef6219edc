"""The default file storage: a file is there whole, and on the disk, or it is not there."""

import os
import uuid
from pathlib import Path, PurePosixPath
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class DiskStorage(FileSystemStorage):
    # A row is committed once `save` returns, so its file must survive a power cut as well.
    waits_for_disk = True

    def _save(self, name: str, content: "File[Any]") -> str:
        draft_name = str(PurePosixPath(name).with_name(f"{uuid.uuid4().hex}.partial"))
        draft = Path(self.path(draft_name))
        try:
            super()._save(draft_name, content)  # type: ignore[misc]
            if self.waits_for_disk:
                flush_to_disk(draft)
            while not _publish(draft, Path(self.path(name))):
                name = self.get_available_name(name)
        finally:
            draft.unlink(missing_ok=True)
        if self.waits_for_disk:
            flush_to_disk(draft.parent)
        return name


def flush_to_disk(path: Path) -> None:
    """A file's contents, or a folder's names."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _publish(draft: Path, path: Path) -> bool:
    """False if another process has taken the name meanwhile."""
    try:
        path.hardlink_to(draft)
    except OSError:  # which some network shares raise for every hard link
        if os.path.lexists(path):
            return False
        draft.rename(path)
    return True
