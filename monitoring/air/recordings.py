"""A recording of a channel is taken in: checked, stored as proof, and queued for matching."""

from datetime import UTC, datetime, timedelta
from pathlib import PurePath
from typing import IO

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.channels.locking import lock_channel
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel, Segment
from monitoring.times import CLOCK_ERROR
from portal import audit
from portal.models import User
from portal.storage.checksums import sha256_of
from portal.storage.stored_files import replace_file
from portal.tasks import enqueue

MATCH_RECORDING = "monitoring.matching.recording.match_recording"
LARGEST_RECORDING_BYTES = 20 * 10**9
LONGEST_RECORDING = timedelta(days=8)
# A recording that no worker has touched for this long has lost its task.
ABANDONED = timedelta(minutes=15)


def submit_recording(
    actor: User | None,
    channel: Channel,
    file: IO[bytes],
    file_name: str,
    start: datetime,
    *,
    even_if_expired: bool = True,
    clock_error: timedelta = CLOCK_ERROR,
) -> CaptureJob:
    """The same file with the same start is the same job. Raises AudioError and ValidationError.

    If that job's audio is lost, damaged or expired, this file restores it.
    """
    refuse_future(start, clock_error)
    job = store_recording(actor, channel, file, file_name, start, even_if_expired=even_if_expired)
    if job.outcome == CaptureJob.Outcome.OPEN:
        enqueue(MATCH_RECORDING, job.pk)
    return job


def refuse_future(start: datetime, clock_error: timedelta = CLOCK_ERROR) -> None:
    if start > timezone.now() + clock_error:
        raise ValidationError({"start": _("That time has not come yet at this station.")})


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


def store_recording(
    actor: User | None,
    channel: Channel,
    file: IO[bytes],
    file_name: str,
    start: datetime,
    method: str = "",
    even_if_expired: bool = True,
) -> CaptureJob:
    channel = Channel.objects.get(pk=channel.pk).latest.at(start)
    duration_s, size_bytes = _examine(file)
    file.seek(0)
    sha256, start = sha256_of(file), start.astimezone(UTC)
    same = channel.jobs.filter(kind=CaptureJob.Kind.RECORDING, start=start, sha256=sha256)
    if job := same.first():
        segment = job.segments.first()
        needs_restoring = even_if_expired if segment is None else not segment.is_intact()
        if needs_restoring:
            # A recording that was moved away from here may still have the usual name.
            free_name = default_storage.get_available_name(_name_in_storage(job))
            name = str(segment.file) if segment else free_name
            _restore(actor, job, file, name, duration_s, size_bytes)
        elif segment and job.outcome == CaptureJob.Outcome.FAILED:
            # The cause may have been mended; if not, it fails again and nothing has changed.
            _reopen(job, duration_s)
        return job

    job = CaptureJob(
        channel=channel,
        kind=CaptureJob.Kind.RECORDING,
        start=start,
        end=start,
        file_name=PurePath(file_name).name.encode(errors="replace").decode()[-500:],
        sha256=sha256,
        method=method,
    )
    file.seek(0)
    stored_name = default_storage.save(_name_in_storage(job), File(file))
    created = False
    try:
        with transaction.atomic():
            lock_channel(channel.pk)
            if quicker := same.first():
                return quicker
            job.same_file_as = job.others_of_file().order_by("pk").first()
            job.save()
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


def _name_in_storage(job: CaptureJob) -> str:
    suffix = PurePath(job.file_name).suffix.lower()
    suffix = suffix if suffix.isascii() and suffix[1:].isalnum() and len(suffix) < 8 else ""
    return f"air/{job.channel_id}/{job.start:%Y-%m-%d/%H%M%S}-{job.sha256[:8]}{suffix}"


def _restore(
    actor: User | None,
    job: CaptureJob,
    file: IO[bytes],
    name: str,
    duration_s: float,
    size_bytes: int,
) -> None:
    """Matching goes over all of it again, and changes only blocks that the damage has spoiled."""
    replace_file(name, File(file))
    with transaction.atomic():
        lock_channel(job.channel_id)
        # It counts as stored now: retention starts over, and its clips are cut again.
        facts = {"file": name, "size_bytes": size_bytes, "sha256": job.sha256}
        job.segments.update_or_create(
            channel_id=job.channel_id,
            start=job.start,
            defaults={**facts, "duration_s": duration_s, "stored_at": timezone.now()},
        )
        job.end, job.was_restored = job.start, True
        job.save(update_fields=["end"])
        _reopen(job, duration_s)
        start = job.start.isoformat()
        audit.record(actor, "recording.restore", job, channel=job.channel.name, start=start)


@transaction.atomic
def _reopen(job: CaptureJob, duration_s: float) -> None:
    job.outcome, job.detail, job.touched_at = CaptureJob.Outcome.OPEN, "", timezone.now()
    job.save(update_fields=["outcome", "detail", "touched_at"])
    job.segments.update(stage=Segment.Stage.WAITING, duration_s=duration_s)


def _examine(file: IO[bytes]) -> tuple[float, int]:
    """The likely length in seconds and the size of a file, whose start must be audio."""
    from monitoring.air.durations import stated_duration_s
    from monitoring.engine.audio.decode import probe_duration_s, stream_audio

    next(stream_audio(file), None)
    file.seek(0, 2)
    if (size_bytes := file.tell()) > LARGEST_RECORDING_BYTES:
        raise AudioError(f"larger than the limit of {LARGEST_RECORDING_BYTES // 10**9} GB")
    if stated_duration_s(file) > LONGEST_RECORDING.total_seconds():
        raise AudioError(f"longer than the limit of {LONGEST_RECORDING.days} days")
    return probe_duration_s(file) or 0.0, size_bytes
