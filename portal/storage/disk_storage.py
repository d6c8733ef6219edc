"""The default file storage: a file is there whole, and on the disk, or it is not there."""

import fcntl
import os
import socket
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from portal.whole_files import flush_to_disk

# Each machine has drafts of its own, as a lock on a shared folder may not reach the others.
_MACHINE = f"{zlib.crc32(socket.gethostname().encode()):08x}"


class DiskStorage(FileSystemStorage):
    # A row is committed once `save` returns, so its file must survive a power cut as well.
    waits_for_disk = True

    def replace(self, name: str, content: "File[Any]") -> None:
        """Unlike `save`, it takes the place of a file of this name, in one step."""
        self._save(name, content, replacing=True)

    def _save(self, name: str, content: "File[Any]", replacing: bool = False) -> str:
        draft_name = f"{name}.{_MACHINE}.partial"
        with self._writing(leftover=Path(self.path(draft_name))):
            while (draft := Path(self.path(draft_name))).exists():
                draft_name = f"{name}.{uuid.uuid4().hex[:8]}.partial"
            try:
                draft = Path(self.path(super()._save(draft_name, content)))  # type: ignore[misc]
                if self.waits_for_disk:
                    flush_to_disk(draft)
                if replacing:
                    draft.replace(self.path(name))
                else:
                    while not _publish(draft, Path(self.path(name))):
                        name = self.get_available_name(name)
            finally:
                draft.unlink(missing_ok=True)
        if self.waits_for_disk:
            flush_to_disk(draft.parent)
        return name

    @contextmanager
    def _writing(self, leftover: Path) -> Iterator[None]:
        """Writers share a lock. While none holds it, a draft can only be a killed one's."""
        Path(self.location).mkdir(mode=0o700, parents=True, exist_ok=True)
        root = os.open(self.location, os.O_RDONLY)
        try:
            if leftover.exists():
                with suppress(OSError):
                    fcntl.flock(root, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    leftover.unlink()
            with suppress(OSError):
                fcntl.flock(root, fcntl.LOCK_SH)
            yield
        finally:
            os.close(root)


def _publish(draft: Path, path: Path) -> bool:
    """False if another process has taken the name meanwhile."""
    try:
        path.hardlink_to(draft)
    except OSError:  # which some network shares raise for every hard link
        if os.path.lexists(path):
            return False
        draft.rename(path)
    return True
