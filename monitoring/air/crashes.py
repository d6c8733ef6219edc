"""The one guard against air that crashes, hangs or exhausts a worker.

Work on some pieces of air (segments, or blocks) runs inside `guarding`. After a crash, the same
pieces are admitted only in smaller batches, until one stands alone. If that one goes on crashing,
it is refused, and the caller passes over it. A restart of the workers blames no air.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Literal, NamedTuple

from django_q.exceptions import TimeoutException

from monitoring.air.crash_notes import (
    HUNG,
    KILLED,
    OUT_OF_MEMORY,
    Crash,
    Note,
    read_crashes,
)
from monitoring.models import Segment

# Of a piece by itself. One crash may be chance, and a kill of unknown cause says even less.
CRASHES_TO_BLAME = 2
KILLS_TO_BLAME = 5
NARROWING = 8  # a batch is cut to this part of one that crashed

Work = Literal["live", "recording", "reading", "past_air", "repeats", "decoding"]

_noting = threading.RLock()  # a process has one fault handler
_notes: list[Note] = []  # of the guards that this process is inside, the innermost last


class CrashError(Exception):
    """The work was not begun, because it has crashed on this air before."""


class Batch(NamedTuple):
    """Pieces of air, by their numbers in rising order within a group, such as a channel."""

    work: Work
    numbers: Sequence[int]
    group: int = 0

    @classmethod
    def of_segments(cls, work: Work, segments: Sequence[Segment]) -> "Batch":
        return cls(work, [segment.pk for segment in segments], segments[0].channel_id)

    @property
    def subject(self) -> str:
        return f"{self.work}-{self.group}"

    def crashes(self) -> list[Crash]:
        """Those with any of these pieces in hand."""
        return [
            crash
            for crash in read_crashes(self.subject)
            if any(crash.first <= number <= crash.last for number in self.numbers)
        ]


@contextmanager
def guarding(batch: Batch) -> Iterator[None]:
    """Raises CrashError for a piece that is to blame, and for too many that hold a suspect."""
    crashes = batch.crashes()
    _refuse_suspects(batch, [crash for crash in crashes if crash.cause])
    with _leaving_a_note(batch):
        yield
    for crash in crashes:
        if batch.numbers[0] <= crash.first and crash.last <= batch.numbers[-1]:
            crash.path.unlink(missing_ok=True)


@contextmanager
def avoiding_crashes(work: Work, segments: Sequence[Segment]) -> Iterator[None]:
    """For reading a part of a segment, which proves nothing about the rest of it.

    Only a true crash counts here: a long recording may well outlast a task.
    """
    batch = Batch.of_segments(work, segments)
    _refuse_suspects(batch, [crash for crash in batch.crashes() if crash.cause and crash.traceback])
    with _leaving_a_note(batch):
        yield


def note_progress() -> None:
    """Call often during long work inside a guard, so that it is not taken for a hang."""
    with suppress(IndexError):
        _notes[-1].note_progress()


def forget_crashes(batch: Batch) -> None:
    """So that a later attempt, perhaps by a mended release, is a real one."""
    for crash in batch.crashes():
        crash.path.unlink(missing_ok=True)


def _refuse_suspects(batch: Batch, crashes: Sequence[Crash]) -> None:
    size = len(batch.numbers)
    if size > 1:
        evidence = [crash for crash in crashes if size > crash.size // NARROWING]
    else:
        alone = [crash for crash in crashes if crash.size == 1]
        sure = [crash for crash in alone if crash.cause != KILLED]
        is_to_blame = len(sure) >= CRASHES_TO_BLAME or len(alone) >= KILLS_TO_BLAME
        evidence = (sure or alone) if is_to_blame else []
    if evidence:
        error = CrashError(evidence[0].cause)
        error.add_note(evidence[0].traceback)
        raise error


@contextmanager
def _leaving_a_note(batch: Batch) -> Iterator[None]:
    with ExitStack() as stack:
        if _noting.acquire(blocking=False):
            stack.callback(_noting.release)
            with suppress(OSError):  # a full disk must not stop the work
                note = Note(batch.subject, batch.numbers[0], batch.numbers[-1], len(batch.numbers))
                stack.enter_context(_innermost(note))
        yield


@contextmanager
def _innermost(note: Note) -> Iterator[None]:
    """Where guards are nested, only the inner one's air is blamed."""
    if _notes:
        _notes[-1].suspend()
    _notes.append(note)
    note.activate()
    cause = ""
    try:
        yield
    except (MemoryError, TimeoutException) as error:
        if note.is_active:
            cause = OUT_OF_MEMORY if isinstance(error, MemoryError) else HUNG
        raise
    finally:
        _notes.pop().close(cause)
        if _notes and not cause:
            _notes[-1].activate()
