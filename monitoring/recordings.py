"""A recording of a channel is taken in: checked, stored as proof, and queued for matching."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path, PurePath
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from monitoring.channels import lock_channel
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel, Segment
from portal import audit
from portal.checksums import sha256_of
from portal.models import User
from portal.tasks import enqueue

MATCH_RECORDING = "monitoring.matching.recording.match_recording"
LARGEST_RECORDING_BYTES = 20 * 10**9
LONGEST_RECORDING = timedelta(days=8)
# A recording that no worker has touched for this long has lost its task.
ABANDONED = timedelta(minutes=15)


def submit_recording(
    actor: User | None, channel: Channel, file: IO[bytes], file_name: str, start: datetime
) -> CaptureJob:
    """The same file with the same start is the same job. Raises AudioError."""
    job = _store_recording(actor, channel, file, file_name, start)
    if job.outcome == CaptureJob.Outcome.OPEN:
        enqueue(MATCH_RECORDING, job.pk)
    return job


def scan_into_channel(
    actor: User | None,
    channel: Channel,
    path: Path,
    start: datetime,
    on_progress: Callable[[float], None] | None = None,
    method: str = "",
    jobs: int = 1,
) -> CaptureJob:
    """Like `submit_recording`, but matches here and now. `on_progress` gets seconds done.

    `method` takes the place of the channel's, unless this recording has been matched before.
    """
    from monitoring.matching.recording import match_recording

    try:
        file = path.open("rb")
    except OSError as error:
        raise AudioError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    with file:
        job = _store_recording(actor, channel, file, path.name, start, method)
    match_recording(job.pk, on_progress, jobs)
    job.refresh_from_db()
    return job


def resume_recordings() -> None:
    """Queues again the recordings whose worker, or `scan`, was killed."""
    now = timezone.now()
    abandoned = CaptureJob.objects.filter(
        kind=CaptureJob.Kind.RECORDING,
        outcome=CaptureJob.Outcome.OPEN,
        touched_at__lt=now - ABANDONED,
    )
    for job_id in abandoned.values_list("pk", flat=True):
        if abandoned.filter(pk=job_id).update(touched_at=now):
            enqueue(MATCH_RECORDING, job_id)


def _store_recording(
    actor: User | None,
    channel: Channel,
    file: IO[bytes],
    file_name: str,
    start: datetime,
    method: str = "",
) -> CaptureJob:
    duration_s, size_bytes = _examine(file)
    file.seek(0)
    sha256, start = sha256_of(file), start.astimezone(UTC)
    same = channel.jobs.filter(kind=CaptureJob.Kind.RECORDING, start=start, sha256=sha256)
    if job := same.first():
        # The cause may have been mended; if not, it fails again and nothing has changed.
        if job.outcome == CaptureJob.Outcome.FAILED and job.segments.exists():
            same.update(outcome=CaptureJob.Outcome.OPEN, touched_at=timezone.now())
        return same.get()

    file_name = PurePath(file_name).name.encode(errors="replace").decode()[-500:]
    suffix = PurePath(file_name).suffix.lower()
    suffix = suffix if suffix.isascii() and suffix[1:].isalnum() and len(suffix) < 8 else ""
    file.seek(0)
    stored_name = default_storage.save(
        f"air/{channel.pk}/{start:%Y-%m-%d/%H%M%S}-{sha256[:8]}{suffix}", File(file)
    )
    created = False
    try:
        with transaction.atomic():
            lock_channel(channel.pk)
            if job := same.first():
                return job
            job = channel.jobs.create(
                kind=CaptureJob.Kind.RECORDING,
                start=start,
                end=start,
                file_name=file_name,
                sha256=sha256,
                method=method,
            )
            Segment.objects.create(
                channel=channel,
                job=job,
                start=start,
                duration_s=duration_s,
                file=stored_name,
                size_bytes=size_bytes,
                sha256=sha256,
            )
            audit.record(actor, "recording.add", job, channel=channel.name, start=start.isoformat())
            created = True
    finally:
        if not created:
            default_storage.delete(stored_name)
    return job


def _examine(file: IO[bytes]) -> tuple[float, int]:
    """The likely length in seconds and the size of a file, whose start must be audio."""
    from monitoring.durations import stated_duration_s
    from monitoring.engine.audio.decode import probe_duration_s, stream_audio

    next(stream_audio(file), None)
    file.seek(0, 2)
    if (size_bytes := file.tell()) > LARGEST_RECORDING_BYTES:
        raise AudioError(f"larger than the limit of {LARGEST_RECORDING_BYTES // 10**9} GB")
    if stated_duration_s(file) > LONGEST_RECORDING.total_seconds():
        raise AudioError(f"longer than the limit of {LONGEST_RECORDING.days} days")
    return probe_duration_s(file) or 0.0, size_bytes
