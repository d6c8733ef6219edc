"""A note in the home's `tmp/` names the air that a process has in hand, and outlives its death.

Its first line tells whose it is. If the process crashes or hangs, `faulthandler` writes the
rest. A kill writes nothing, so that note is judged by what else has happened since.
"""

import faulthandler
import fcntl
import hashlib
import json
import multiprocessing
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

REMEMBERED_S = 24 * 3600
# Without a sign of progress. It is under the live workers' time-out, and over a cold compilation.
HANG_S = 480.0
PROGRESS_NOTED_EVERY_S = 10

OUT_OF_MEMORY = "the worker ran out of memory"
HUNG = "the worker hung, or ran out of time"
KILLED = "the worker was killed each time, perhaps for want of memory"
# A worker that hangs in one of these is waiting for the database or the storage.
_WAITING_IN = ("/django/db/backends/", "/django/core/files/", "/botocore/", "/portal/storage/")


class Crash(NamedTuple):
    path: Path
    first: int
    last: int
    size: int  # how many pieces were in hand
    cause: str  # empty if the air is not to blame, as after a restart
    traceback: str


class Note:
    """Raises OSError if it cannot be written."""

    def __init__(self, subject: str, first: int, last: int, size: int) -> None:
        _folder().mkdir(mode=0o700, exist_ok=True)
        self._descriptor, name = tempfile.mkstemp(".crash", f"{subject}-", _folder())
        self._path = Path(name)
        fcntl.flock(self._descriptor, fcntl.LOCK_EX)  # which tells others that we are alive
        self._facts = {"first": first, "last": last, "size": size, "cluster": _cluster()}
        self._had_handler = faulthandler.is_enabled()
        self._progress_s = 0.0
        self.is_active = False

    def activate(self) -> None:
        """From now on, a death of this process is put down to this note's air."""
        self._write(json.dumps({**self._facts, "memory_kills": _memory_kills()}))
        faulthandler.enable(self._descriptor, all_threads=False)
        self.is_active, self._progress_s = True, -PROGRESS_NOTED_EVERY_S
        self.note_progress()

    def suspend(self) -> None:
        self._stop_watching()
        os.ftruncate(self._descriptor, 0)
        os.lseek(self._descriptor, 0, os.SEEK_SET)

    def note_progress(self) -> None:
        """Only a worker is ended when it hangs: its cluster starts another."""
        if _is_worker() and time.monotonic() - self._progress_s >= PROGRESS_NOTED_EVERY_S:
            self._progress_s = time.monotonic()
            faulthandler.dump_traceback_later(HANG_S, file=self._descriptor, exit=True)

    def close(self, cause: str = "") -> None:
        """The note is kept only with a cause."""
        self._stop_watching()
        if cause:
            self._write(cause)
        else:
            self._path.unlink(missing_ok=True)
        os.close(self._descriptor)

    def _write(self, line: str) -> None:
        with suppress(OSError):  # a full disk must not stop the work
            os.write(self._descriptor, f"{line}\n".encode())

    def _stop_watching(self) -> None:
        self.is_active = False
        if _is_worker():
            faulthandler.cancel_dump_traceback_later()
        faulthandler.disable()
        if self._had_handler and sys.__stderr__:
            faulthandler.enable(sys.__stderr__)


def read_crashes(subject: str) -> Iterator[Crash]:
    """The notes that no living process holds. Old ones are deleted on the way."""
    for path in _folder().glob("*.crash"):
        with suppress(OSError, ValueError, KeyError):  # in use, just deleted, or suspended
            if abs(time.time() - path.stat().st_mtime) > REMEMBERED_S:
                path.unlink()
            elif path.name.startswith(f"{subject}-"):
                yield _read(path)


def _read(path: Path) -> Crash:
    with path.open(errors="replace") as file:
        facts = json.loads(file.readline())
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        if not os.fstat(file.fileno()).st_nlink:  # its process has just finished
            raise FileNotFoundError
        cause, _, traceback = file.read().partition("\n")
    if cause.startswith("Timeout"):
        cause = "" if any(place in traceback for place in _WAITING_IN) else HUNG
    elif cause.startswith("Fatal"):
        cause = f"the worker crashed: {cause.partition(': ')[2]}"
    elif not cause and _memory_kills() > facts["memory_kills"]:
        cause = OUT_OF_MEMORY
    elif not cause and facts["cluster"] == _cluster():  # it died, and its cluster lived on
        cause = KILLED
    return Crash(path, facts["first"], facts["last"], facts["size"], cause, traceback.strip())


def _folder() -> Path:
    return settings.AIRTALLY_HOME / "tmp"


def _is_worker() -> bool:
    return multiprocessing.parent_process() is not None


def _cluster() -> str:
    """A command draws this key at random when it starts, and its workers inherit it."""
    return hashlib.sha256(multiprocessing.current_process().authkey).hexdigest()[:16]


def _memory_kills() -> int:
    """How many processes Linux has killed for want of memory. That may take a whole cluster."""
    with suppress(OSError):
        if found := re.search(r"^oom_kill (\d+)", Path("/proc/vmstat").read_text(), re.MULTILINE):
            return int(found[1])
    return 0
