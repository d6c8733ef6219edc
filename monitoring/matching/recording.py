"""A stored recording is matched, a block at a time, so that memory stays flat."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest
from django.utils import timezone

from monitoring.air.crashes import Batch, forget_crashes, guarding
from monitoring.air.recordings import LONGEST_RECORDING
from monitoring.air.storage_faults import open_stored, require_intact
from monitoring.channels.locking import lock_channel
from monitoring.engine.arrays import Floats
from monitoring.engine.audio.decode import Damage, stream_audio
from monitoring.engine.audio.decoder_process import stream_audio_in_subprocess
from monitoring.engine.errors import AudioError
from monitoring.engine.fingerprints.extract import BLOCK_S, fingerprint_blocks
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.match import Match
from monitoring.engine.recognise import CONTEXT_S, match_stream
from monitoring.matching.blocks import (
    Matcher,
    blocks_between,
    is_spoiled,
    rematch_block,
    replace_block,
    save_block,
    storing_block,
    update_plays_around,
)
from monitoring.matching.faults import (
    UnmatchableAirError,
    blaming_the_air,
    retrying_integrity_errors,
)
from monitoring.matching.overlaps import measure_overlaps
from monitoring.matching.passed_over import Work, pass_over
from monitoring.matching.past_air import request_search
from monitoring.models import CaptureJob, Segment
from monitoring.plays.shelving import restore_decisions
from monitoring.published.air import hear_stream, listener_for
from monitoring.times import from_unix
from portal.tasks import enqueue
from portal.ui.formats import airtime

# So many failed blocks are no fault of single places, and the rest of the file is left too.
MOST_PASSED_OVER = 10


class _Failure(NamedTuple):
    start: datetime
    end: datetime
    error: UnmatchableAirError


class _MovedError(Exception):
    """The recording was moved or removed while it was being matched."""


def match_recording(
    job_id: int, on_progress: Callable[[float], None] | None = None, jobs: int = 1
) -> None:
    """Matches the blocks that are not stored yet, so it may be run again, or twice at once."""
    job = CaptureJob.objects.filter(pk=job_id, outcome=CaptureJob.Outcome.OPEN).first()
    if job is None:
        return
    with suppress(_MovedError):  # whoever moved it has queued it again
        _finish(job, _Attempt(job, on_progress or (lambda seconds: None), jobs))


def fit_in(job_id: int) -> list[CaptureJob]:
    """After a recording has come to a place. Gives those there that lie beneath other air."""
    if (job := CaptureJob.objects.filter(pk=job_id).first()) is None:
        return []
    _rematch_seams(job)
    return measure_overlaps(job.channel_id, job.start, job.end)


def _stored_end(job: CaptureJob) -> datetime:
    """Raises _MovedError."""
    in_place = CaptureJob.objects.filter(pk=job.pk, channel=job.channel_id, start=job.start)
    if (end := in_place.values_list("end", flat=True).first()) is None:
        raise _MovedError
    return end


def _finish(job: CaptureJob, attempt: "_Attempt") -> None:
    attempt.match_file()
    fit_in(job.pk)
    with transaction.atomic():
        lock_channel(job.channel_id)
        job.end = _stored_end(job)
        restore_decisions(job)
        job.detail = attempt.describe_faults()[:500]
        job.outcome = CaptureJob.Outcome.FAILED if job.detail else CaptureJob.Outcome.FINISHED
        job.damaged_s = sum(stretch.duration_s for stretch in attempt.damage)
        job.save(update_fields=["outcome", "detail", "damaged_s"])
        _record_failures(job, attempt.failures)
        enqueue("monitoring.proof.clips.cut_clips_of_job", job.pk)
        request_search()  # for masters that arrived meanwhile
    for work in ("reading", "recording"):
        forget_crashes(Batch(work, range(attempt.blocks_read + 1), job.pk))


def _record_failures(job: CaptureJob, failures: Sequence[_Failure]) -> None:
    starts = [failure.start for failure in failures]
    job.passed_over.filter(work=Work.RECORDING).exclude(start__in=starts).delete()
    for start, end, error in failures:
        pass_over(Work.RECORDING, job.pk, (start, end), error)
    # Retention keeps audio that is set aside.
    stage = Segment.Stage.SET_ASIDE if failures else Segment.Stage.DONE
    end = max([job.end, *(failure.end for failure in failures)])
    job.segments.update(stage=stage, duration_s=(end - job.start).total_seconds())


class _Attempt:
    """One reading of a recording from its start, and what went wrong in it."""

    def __init__(self, job: CaptureJob, on_progress: Callable[[float], None], jobs: int) -> None:
        self._job, self._on_progress, self._jobs = job, on_progress, jobs
        self._matcher = Matcher.for_channel(job.channel_id, job.start)
        self._reached_s = job.start.timestamp()
        # A recording that was restored has its end put back, so that every block is looked at.
        starts = job.blocks.filter(start__lt=job.end).values_list("start", flat=True)
        self._stored = {self._number(start.timestamp()) for start in starts}
        self._file_fault = ""
        self._reading_error: UnmatchableAirError | None = None
        self.blocks_read = 0
        self.damage: list[Damage] = []
        self.failures: list[_Failure] = []

    def match_file(self) -> None:
        if (segment := self._job.segments.first()) is None:
            self._file_fault = "its file is missing from storage: give it again"
            return
        try:
            with blaming_the_air(_MovedError), closing(self._read_blocks(segment)) as blocks:
                require_intact(segment)
                self._match_blocks(blocks)
            if self._reading_error:
                raise self._reading_error
        except UnmatchableAirError as error:  # or it would be queued again for ever
            start = max(_stored_end(self._job), from_unix(self._reached_s))
            self.failures.append(_Failure(start, max(start, segment.end), error))

    def describe_faults(self) -> str:
        if not self.failures:
            return self._file_fault
        error = self.failures[-1].error
        if error.lost_file:
            return f"{error}: give it again"
        lost_s = sum((failure.end - failure.start).total_seconds() for failure in self.failures)
        return f"the recogniser failed on it ({error}); {airtime(lost_s)} could not be matched"

    def _number(self, start_s: float) -> int:
        return round((start_s - self._job.start.timestamp()) / BLOCK_S)

    def _read_audio(self, segment: Segment) -> Iterator[Floats]:
        decode = stream_audio_in_subprocess if self._jobs > 1 else stream_audio
        with open_stored(str(segment.file)) as file:
            yield from decode(file, self.damage.append)

    def _read_blocks(self, segment: Segment) -> Generator[Fingerprint, None, None]:
        """Those that are not stored, and their neighbours, as far as the file can be read."""
        blocks = fingerprint_blocks(self._read_audio(segment), self._job.start.timestamp())
        try:
            while block := self._read_block(blocks):
                number, self.blocks_read = self.blocks_read, self.blocks_read + 1
                if not {max(0, number - 1), number, number + 1} <= self._stored:
                    yield block
        except UnmatchableAirError as error:
            self._reading_error = error

    def _read_block(self, blocks: Iterator[Fingerprint]) -> Fingerprint | None:
        with blaming_the_air(), guarding(Batch("reading", [self.blocks_read], self._job.pk)):
            try:
                block = next(blocks, None)
            except AudioError as error:
                self._file_fault = str(error)
                return None
        if block and from_unix(block.start_s) - self._job.start >= LONGEST_RECORDING:
            self._file_fault = f"longer than the limit of {LONGEST_RECORDING.days} days"
            return None
        return block

    def _match_blocks(self, blocks: Iterator[Fingerprint]) -> None:
        """The engine reads ahead. After a failure it starts anew, with the block behind it."""
        listener, matcher = listener_for(self._job), self._matcher
        in_hand: deque[Fingerprint] = deque()

        def feed() -> Iterator[Fingerprint]:
            yield from list(in_hand)
            for block in blocks:
                in_hand.append(block)
                yield block

        while True:
            if not in_hand:
                in_hand.extend(islice(blocks, 1))
            if not in_hand:
                return
            if listener:
                matched = hear_stream(listener, feed())
            else:
                matched = match_stream(matcher.masters, feed(), matcher.rotation)
            while in_hand and self._match_next(in_hand, matched):
                pass

    def _match_next(
        self, in_hand: deque[Fingerprint], matched: Iterator[tuple[Fingerprint, list[Match]]]
    ) -> bool:
        """Stores the first block in hand, or passes over it and returns False."""
        job, block = self._job, in_hand[0]
        number = self._number(block.start_s)
        try:
            with blaming_the_air(_MovedError), guarding(Batch("recording", [number], job.pk)):
                _block, matches = next(matched)
                _store_block(job, block, self._matcher.revision, matches, self._holes(block))
        except UnmatchableAirError as error:
            if len(self.failures) == MOST_PASSED_OVER:
                raise
            if number not in self._stored:
                times = from_unix(block.start_s), from_unix(block.end_s)
                self.failures.append(_Failure(*times, error))
            is_stored = False
        else:
            is_stored = True
        in_hand.popleft()
        self._on_progress(block.end_s - self._reached_s)
        self._reached_s = block.end_s
        return is_stored

    def _holes(self, block: Fingerprint) -> list[tuple[float, float]]:
        origin_s = self._job.start.timestamp()
        return [
            (start_s, start_s + stretch.duration_s)
            for stretch in self.damage
            if (start_s := origin_s + stretch.start_s) + stretch.duration_s > block.start_s
        ]


@retrying_integrity_errors
def _store_block(
    job: CaptureJob,
    fingerprint: Fingerprint,
    revision: int,
    matches: Sequence[Match],
    holes: Sequence[tuple[float, float]],
) -> None:
    with storing_block(job, fingerprint, revision) as block:
        _stored_end(job)
        stored = job.blocks.filter(start=block.start).first()
        # If the stored file was lost, its name was free, and the new file has just taken it.
        if stored and (stored.file == block.file or is_spoiled(stored, fingerprint)):
            replace_block(stored, block, fingerprint, matches, holes)
        elif not stored and save_block(block, fingerprint, matches, holes):
            update_plays_around(block)
        CaptureJob.objects.filter(pk=job.pk).update(
            end=Greatest("end", Value(block.end)), touched_at=timezone.now()
        )


def _rematch_seams(job: CaptureJob) -> None:
    """Where other air adjoins the recording, each side was matched without the other."""
    for edge_s in (job.start.timestamp(), job.end.timestamp()):
        blocks = list(blocks_between(job.channel_id, edge_s - CONTEXT_S, edge_s + CONTEXT_S))
        if any(block.job_id != job.pk for block in blocks):
            for block in sorted(blocks, key=lambda block: block.start):
                rematch_block(block, Matcher.for_channel(job.channel_id, block.start))
