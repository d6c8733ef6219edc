"""A stored recording is matched, a block at a time, so that memory stays flat."""

import logging
from collections.abc import Callable, Iterable, Sequence

from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest
from django.utils import timezone

from monitoring.engine.arrays import Floats
from monitoring.engine.audio.decode import Damage, stream_audio
from monitoring.engine.audio.decoder_process import stream_audio_in_subprocess
from monitoring.engine.errors import AudioError
from monitoring.engine.fingerprints.extract import fingerprint_blocks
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
from monitoring.matching.crashes import CrashError, avoiding_crashes, forget_crashes
from monitoring.matching.faults import (
    UnmatchableAirError,
    blaming_the_air,
    passing_over,
    retrying_integrity_errors,
)
from monitoring.models import CaptureJob, Segment
from monitoring.past_air import request_search
from monitoring.published.air import hear_stream, listener_for
from monitoring.recordings import LONGEST_RECORDING
from portal.tasks import enqueue

logger = logging.getLogger(__name__)

LOST = "its file is missing from storage or damaged there: give it again"


def match_recording(
    job_id: int, on_progress: Callable[[float], None] | None = None, jobs: int = 1
) -> None:
    """Carries on after the last stored block, so it may be run again, or twice at once."""
    job = CaptureJob.objects.filter(pk=job_id, outcome=CaptureJob.Outcome.OPEN).first()
    if job is None:
        return
    matcher = Matcher.for_channel(job.channel_id, job.start)
    damage: list[Damage] = []
    try:
        with blaming_the_air():
            detail = _match_file(job, matcher, damage, on_progress or (lambda seconds: None), jobs)
    except UnmatchableAirError as error:  # or it would be queued again for ever
        logger.exception("%s cannot be matched", job)
        detail = f"the recogniser failed on it ({error})"
    outcome = CaptureJob.Outcome.FAILED if detail else CaptureJob.Outcome.FINISHED

    job.refresh_from_db()
    _rematch_seams(job)
    with transaction.atomic():
        job.outcome, job.detail = outcome, detail[:500]
        job.damaged_s = sum(stretch.duration_s for stretch in damage)
        job.save(update_fields=["outcome", "detail", "damaged_s"])
        job.segments.update(stage=Segment.Stage.DONE, duration_s=job.duration_s)
        enqueue("monitoring.proof.clips.cut_clips_of_job", job.pk)
        request_search()  # for masters that arrived meanwhile


def _match_file(
    job: CaptureJob,
    matcher: Matcher,
    damage: list[Damage],
    on_progress: Callable[[float], None],
    jobs: int,
) -> str:
    """Gives what is wrong with the file, if anything."""
    try:
        segment = job.segments.get()
        if not segment.is_intact():
            return LOST
        with avoiding_crashes("matching", [segment]), segment.file.open("rb") as file:
            chunks = (stream_audio_in_subprocess if jobs > 1 else stream_audio)(file, damage.append)
            _store_blocks(job, chunks, matcher, damage, on_progress)
    except CrashError:
        forget_crashes("matching", [segment])
        raise
    except AudioError as error:
        return str(error)
    except (FileNotFoundError, Segment.DoesNotExist):
        return LOST
    return ""


def _store_blocks(
    job: CaptureJob,
    chunks: Iterable[Floats],
    matcher: Matcher,
    damage: list[Damage],
    on_progress: Callable[[float], None],
) -> None:
    origin_s, resume_s = job.start.timestamp(), job.end.timestamp()
    fingerprints = fingerprint_blocks(chunks, origin_s)
    wanted = (block for block in fingerprints if block.end_s > resume_s - CONTEXT_S)
    reported_s = origin_s
    if listener := listener_for(job):
        matched = hear_stream(listener, wanted)
    else:
        matched = match_stream(matcher.masters, wanted, matcher.rotation)
    for fingerprint, matches in matched:
        if fingerprint.start_s - origin_s >= LONGEST_RECORDING.total_seconds():
            raise AudioError(f"longer than the limit of {LONGEST_RECORDING.days} days")
        holes = [
            (start_s, start_s + stretch.duration_s)
            for stretch in damage
            if (start_s := origin_s + stretch.start_s) + stretch.duration_s > fingerprint.start_s
        ]
        _store_block(job, fingerprint, matcher.revision, matches, holes)
        on_progress(fingerprint.end_s - reported_s)
        reported_s = fingerprint.end_s


@retrying_integrity_errors
def _store_block(
    job: CaptureJob,
    fingerprint: Fingerprint,
    revision: int,
    matches: Sequence[Match],
    holes: Sequence[tuple[float, float]],
) -> None:
    with storing_block(job, fingerprint, revision) as block:
        stored = job.blocks.filter(start=block.start).first()
        if stored and is_spoiled(stored, fingerprint):
            replace_block(stored, block, fingerprint, matches, holes)
        elif not stored:
            save_block(block, fingerprint, matches, holes)
            if matches:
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
                matcher = Matcher.for_channel(job.channel_id, block.start)
                with passing_over(block, "matched beside its new neighbour"):
                    rematch_block(block, matcher)
