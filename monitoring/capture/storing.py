"""Turn what waits in a spool into capture jobs and segments. Doing so twice changes nothing."""

import io
import logging
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from monitoring.air import live
from monitoring.air.recordings import submit_recording
from monitoring.air.storage_faults import is_read_error
from monitoring.capture import clock_steps, spool
from monitoring.channels.locking import lock_channel
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel, Segment
from monitoring.times import from_unix

logger = logging.getLogger(__name__)

SEAM = timedelta(seconds=0.05)  # segments this close abut; more than a correction for drift
CLOCKS_AGREE = timedelta(seconds=6)  # a stream may run this far ahead of the machine's clock

Stretch = tuple[datetime, datetime]


class LoggerFileAwayError(Exception):
    """A logger's file cannot be opened now, and may well be there later."""


def store_item(channel_id: int, item: spool.Item) -> None:
    """Raises Channel.DoesNotExist if the channel has been deleted."""
    if isinstance(item, spool.Segment):
        _store_segment(channel_id, item)
    elif isinstance(item, spool.Ending):
        end_jobs(channel_id, from_unix(item.start_s) + SEAM, item.outcome, item.detail)
    elif isinstance(item, spool.ClockStep):
        clock_steps.report_step(item)
    else:
        _store_logger_file(Channel.objects.get(pk=channel_id), item)


@transaction.atomic
def end_jobs(channel_id: int, before: datetime | None, outcome: str, detail: str) -> None:
    """Ends the open jobs whose air stops by then; with None, all of them."""
    running = _live_jobs(channel_id).filter(outcome=CaptureJob.Outcome.OPEN)
    for job in running.filter(end__lte=before) if before else running:
        live.close_job(job, outcome, detail)


def _store_segment(channel_id: int, item: spool.Segment) -> None:
    start, lead_in_s = from_unix(item.start_s), _decoded_lead_in_s(item)
    with transaction.atomic():
        lock_channel(channel_id)
        if Segment.objects.filter(
            channel=channel_id, start=start, job__kind=CaptureJob.Kind.LIVE
        ).exists():
            return
        end = start + timedelta(seconds=item.duration_s)
        stored = _stored_between(channel_id, start, end)
        if stored and (item.is_doubled or _is_from_the_future(stored[-1][1], end)):
            for first, last in stored:
                clock_steps.record_doubled_time(channel_id, max(first, start), min(last, end))
            if not item.is_doubled:
                clock_steps.report_air_from_the_future()
        for first, last in _unheard(stored, start, end):
            live.store_segment(
                _job_reaching(channel_id, first),
                item.audio,
                item.suffix,
                first,
                (last - first).total_seconds(),
                lead_in_s + (first - start).total_seconds(),
                item.title,
            )


def _decoded_lead_in_s(item: spool.Segment) -> float:
    """An Ogg decoder gives less than the pages hold: how much less, only it can tell."""
    if item.suffix != ".ogg":
        return item.lead_in_s
    from monitoring.engine.audio.decode import RATE, stream_audio

    samples = 0
    with suppress(AudioError):
        for chunk in stream_audio(io.BytesIO(item.audio[: item.lead_in_bytes])):
            samples += len(chunk)
    return samples / RATE


def _stored_between(channel_id: int, start: datetime, end: datetime) -> list[Stretch]:
    stored = _live_jobs(channel_id).filter(end__gt=start + SEAM, start__lt=end - SEAM)
    return list(stored.order_by("start").values_list("start", "end"))


def _is_from_the_future(stored_until: datetime, heard_until: datetime) -> bool:
    """Then it was dated by another clock, and is not the same air as what was just heard."""
    return heard_until <= timezone.now() + CLOCKS_AGREE < stored_until


def _unheard(spans: list[Stretch], start: datetime, end: datetime) -> list[Stretch]:
    """A machine that was cut off goes on listening, and may have heard what another has stored."""
    if not spans:
        return [(start, end)]
    parts = []
    for stored_start, stored_end in [*spans, (end, end)]:
        if stored_start - start > SEAM:
            parts.append((start, stored_start))
        start = max(start, stored_end)
    return parts


def _job_reaching(channel_id: int, start: datetime) -> CaptureJob:
    running = _live_jobs(channel_id).filter(outcome=CaptureJob.Outcome.OPEN)
    if job := running.filter(end__range=(start - SEAM, start + SEAM)).first():
        return job
    end_jobs(channel_id, start, CaptureJob.Outcome.FAILED, "Capture was interrupted.")
    return CaptureJob.objects.create(
        channel_id=channel_id, kind=CaptureJob.Kind.LIVE, start=start, end=start
    )


def _store_logger_file(channel: Channel, item: spool.LoggerFile) -> None:
    path, start = Path(item.path), datetime.fromisoformat(item.aired)
    start = start if start.tzinfo else start.replace(tzinfo=channel.zone)
    try:
        file = path.open("rb")
    except OSError as error:
        _record_failure(channel, path, start, f"cannot be read: {error.strerror}")
        if not _has_been_deleted(path, error):
            raise LoggerFileAwayError from error
        return
    try:
        with file:
            # A machine that takes the channel over hands in the whole folder again.
            job = submit_recording(None, channel, file, path.name, start, even_if_expired=False)
        if job.was_restored:
            logger.info("%s: %s is restored from the folder", channel.name, job)
    except AudioError as error:
        _record_failure(channel, path, start, str(error))
        if is_read_error(error):
            raise LoggerFileAwayError from error
    else:
        channel.jobs.filter(
            kind=CaptureJob.Kind.RECORDING, start=start, sha256="", file_name=_storable_name(path)
        ).delete()  # the record of an earlier failure


def _has_been_deleted(path: Path, error: OSError) -> bool:
    """A share that is not mounted looks like an empty folder, or like none."""
    try:
        return isinstance(error, FileNotFoundError) and any(path.parent.iterdir())
    except OSError:
        return False


def _record_failure(channel: Channel, path: Path, start: datetime, cause: str) -> None:
    name = _storable_name(path)
    _job, is_new = channel.jobs.update_or_create(
        kind=CaptureJob.Kind.RECORDING,
        start=start,
        sha256="",
        defaults={
            "end": start,
            "file_name": name,
            "outcome": CaptureJob.Outcome.FAILED,
            "detail": cause,
        },
    )
    if is_new:
        logger.warning("%s: %s: %s", channel.name, name, cause)


def _storable_name(path: Path) -> str:
    return path.name.encode(errors="replace").decode()


def _live_jobs(channel_id: int) -> QuerySet[CaptureJob]:
    return CaptureJob.objects.filter(channel=channel_id, kind=CaptureJob.Kind.LIVE)
