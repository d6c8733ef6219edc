"""Air that crashes a process is remembered, so that the next process can go round it.

While segments are in hand, an empty note in the home's `tmp/` names them. On a fault of the process
itself (a segmentation fault, an abort) `faulthandler` writes into it. A kill from outside leaves it
empty, and so blames no air.
"""

import faulthandler
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from django.conf import settings

from monitoring.models import Segment

# Of a segment by itself. One crash may be chance.
CRASHES_TO_BLAME = 2
REMEMBERED_S = 24 * 3600

Work = Literal["matching", "decoding"]

_noting = threading.Lock()  # a process has one fault handler


class CrashError(Exception):
    """The work was not begun, because it has crashed on this air before."""


class _Note(NamedTuple):
    path: Path
    is_of_one_segment: bool
    traceback: str


@contextmanager
def avoiding_crashes(work: Work, segments: Sequence[Segment]) -> Iterator[None]:
    """Raises CrashError for a segment that is to blame, and for several that hold a suspect.

    The segments are one channel's, in order of arrival.
    """
    notes = _notes(work, segments)
    alone = sum(note.is_of_one_segment for note in notes)
    if alone >= CRASHES_TO_BLAME or (notes and len(segments) > 1):
        cause, _, where = notes[0].traceback.partition("\n")
        error = CrashError(cause)
        error.add_note(where.strip())
        raise error
    with ExitStack() as stack:
        if _noting.acquire(blocking=False):
            stack.callback(_noting.release)
            with suppress(OSError):  # a full disk must not stop the work
                stack.enter_context(_open_note(work, segments))
        yield


def forget_crashes(work: Work, segments: Sequence[Segment]) -> None:
    """So that a later attempt, perhaps by a mended release, is a real one."""
    for note in _notes(work, segments):
        note.path.unlink(missing_ok=True)


def _folder() -> Path:
    return settings.AIRTALLY_HOME / "tmp"


@contextmanager
def _open_note(work: Work, segments: Sequence[Segment]) -> Iterator[None]:
    _folder().mkdir(mode=0o700, exist_ok=True)
    subject = f"{work}-{segments[0].channel_id}-{segments[0].pk}-{segments[-1].pk}-"
    descriptor, name = tempfile.mkstemp(".crash", subject, _folder())
    was_enabled = faulthandler.is_enabled()
    try:
        faulthandler.enable(descriptor, all_threads=False)
        yield
    finally:
        faulthandler.disable()
        if was_enabled and sys.__stderr__:
            faulthandler.enable(sys.__stderr__)
        os.close(descriptor)
        Path(name).unlink(missing_ok=True)


def _notes(work: Work, segments: Sequence[Segment]) -> list[_Note]:
    """Of the crashes with any of these segments in hand. Old notes are deleted on the way."""
    notes = []
    for path in _folder().glob(f"{work}-{segments[0].channel_id}-*.crash"):
        first, last = map(int, path.name.split("-")[2:4])
        with suppress(OSError):  # such as another worker's, which has just finished
            if time.time() - path.stat().st_mtime > REMEMBERED_S:
                path.unlink()
            elif any(first <= segment.pk <= last for segment in segments) and (
                traceback := path.read_text(errors="replace")
            ):
                notes.append(_Note(path, first == last, traceback))
    return notes
