"""Tells a storage that is away, which work must wait for, from one file that is lost.

A bucket says which it is. A folder that is not mounted only looks empty, so it is judged by
whether the oldest files, which should be there, can be read.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import IO

from django.core.files.storage import FileSystemStorage, default_storage
from django.utils import timezone

from catalog.models import Master
from monitoring.engine.errors import AudioError
from monitoring.models import Alert, FingerprintBlock, Segment
from portal.storage.errors import StorageError

FILES_PROBED = 3  # of each kind
# After this, work goes on without the missing files, and makes up for each one that returns.
LONGEST_WAIT = timedelta(days=1)
CHANGED = "its file has changed in storage"


class StorageAwayError(StorageError):
    def __init__(self) -> None:
        super().__init__(
            "the stored files cannot be read: check that the home's files/ folder is mounted, "
            "and that this user may read it"
        )


class LostFileError(FileNotFoundError):
    """The storage is there, and this file is missing, has changed or cannot be read."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(cause)
        self.name = name


@contextmanager
def open_stored(name: str) -> Iterator[IO[bytes]]:
    """Raises LostFileError only if waiting is unlikely to help. Do nothing inside but read."""
    try:
        with default_storage.open(name) as file:
            yield file
    except (OSError, AudioError) as error:
        if not is_read_error(error):
            raise
        require_storage(name)
        if is_readable(name):
            raise StorageError(f"{name} could not be read for a moment: {error}") from error
        is_missing = isinstance(error, FileNotFoundError)
        problem = "is missing from storage" if is_missing else f"is unreadable ({error})"
        raise LostFileError(name, f"its file {problem}") from error


def require_intact(stored: Master | Segment) -> None:
    """Raises as `open_stored` does, and LostFileError too if the file has changed."""
    if stored.is_intact():
        return
    with open_stored(str(stored.file)) as file:
        _read_to_the_end(file)
    if not stored.is_intact():  # or the first reading failed by chance
        raise LostFileError(str(stored.file), CHANGED)


def is_read_error(error: Exception) -> bool:
    """The engine reports the system's errors as AudioError, and some of FFmpeg's are OSErrors."""
    cause = error.__cause__ if isinstance(error, AudioError) else error
    return isinstance(cause, OSError) and type(cause).__module__ == "builtins"


def is_readable(name: str, to_its_end: bool = True) -> bool:
    try:
        with default_storage.open(name) as file:
            if file.read(1) and to_its_end:
                _read_to_the_end(file)
    except OSError:
        return False
    return True


def require_storage(*names: str) -> None:
    """Raises StorageAwayError while all of it is away, or the folder of one of these files."""
    if (_is_away() or any(map(_lacks_audio_folder, names))) and not _has_waited_enough():
        raise StorageAwayError


def are_files_away() -> bool:
    return _is_away() or any(map(_lacks_audio_folder, _oldest_names()))


def _read_to_the_end(file: IO[bytes]) -> None:
    while file.read(1 << 16):
        pass


def _is_away() -> bool:
    """One unreadable file alone says nothing about the storage."""
    failures = 0
    for name in _oldest_names():
        if is_readable(name, to_its_end=False):
            return False
        failures += 1
    return failures > 1


def _lacks_audio_folder(name: str) -> bool:
    """Nothing deletes these folders, and what they hold cannot be made again."""
    folder = name.partition("/")[0]
    return _is_a_folder() and folder in ("air", "masters") and not default_storage.exists(folder)


def _oldest_names() -> Iterator[str]:
    """Newer files may have been written into the empty folder while the storage was away."""
    if _is_a_folder():
        for rows in (
            Master.objects.order_by("pk"),
            Segment.objects.order_by("pk"),
            FingerprintBlock.objects.order_by("stored_at"),
        ):
            yield from rows.exclude(file="").values_list("file", flat=True)[:FILES_PROBED]


def _is_a_folder() -> bool:
    return isinstance(default_storage, FileSystemStorage)


def _has_waited_enough() -> bool:
    return Alert.objects.filter(
        kind=Alert.Kind.STORAGE, closed_at=None, opened_at__lt=timezone.now() - LONGEST_WAIT
    ).exists()
