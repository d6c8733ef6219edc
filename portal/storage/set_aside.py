"""Stored files that are in the way are moved to `set-aside/TIME/`, which only a person deletes."""

from functools import cached_property
from pathlib import Path

from django.core.files.storage import FileSystemStorage, default_storage, storages
from django.utils import timezone

FOLDER = "set-aside/"


def time_stamp() -> str:
    """For the name of a file or folder."""
    return f"{timezone.now():%Y%m%dT%H%M%SZ}"


class SetAside:
    """One run's folder, in which each file keeps its name."""

    def __init__(self) -> None:
        self.folder = f"{FOLDER}{time_stamp()}/"
        self.count = 0

    def add(self, name: str) -> None:
        _move(name, self.folder + name)
        self.count += 1

    def find(self, name: str) -> str | None:
        """The latest copy that an earlier run has set aside."""
        copies = (f"{FOLDER}{run}/{name}" for run in self._earlier_runs)
        return next(filter(default_storage.exists, copies), None)

    def put_back(self, name: str) -> bool:
        copy = self.find(name)
        return copy is not None and _move(copy, name) == name

    @property
    def place(self) -> str:
        """The folder, as a person would look for it."""
        if isinstance(storages["default"], FileSystemStorage):
            return default_storage.path(self.folder)
        return f"{self.folder} in the bucket"

    @cached_property
    def _earlier_runs(self) -> list[str]:
        try:
            return sorted(default_storage.listdir(FOLDER)[0], reverse=True)
        except FileNotFoundError:
            return []


def _move(name: str, wanted: str) -> str:
    """Gives the new name, which is another if `wanted` is taken."""
    if isinstance(storages["default"], FileSystemStorage) and not default_storage.exists(wanted):
        target = Path(default_storage.path(wanted))
        try:
            target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            Path(default_storage.path(name)).rename(target)
        except OSError:
            pass  # the two folders may be on different disks, which takes a copy
        else:
            return wanted
    with default_storage.open(name) as content:
        saved = default_storage.save(wanted, content)
    default_storage.delete(name)
    return saved
