"""Each web process has a folder for temporary files, which the next one clears if it is killed."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

PREFIX = "web-"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """The folder is locked while it is in use. A lock ends with its process, however that ends."""
    with ExitStack() as held:
        with FileLock(parent / "web.lock"):  # or a new folder could be cleared before it is locked
            _clear_leftovers(parent)
            folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent))
            held.enter_context(_locked(folder))
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def _clear_leftovers(parent: Path) -> None:
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError), _locked(folder):
            shutil.rmtree(folder)
    for file in parent.glob("tmp*.upload*"):  # where the first release kept Django's copies
        file.unlink(missing_ok=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
