"""Turn what waits in a spool into capture jobs and segments. Doing so twice changes nothing."""

import io
from contextlib import suppress
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from monitoring.air import live
from monitoring.capture import clock_steps, spool
from monitoring.capture.logger_files import store_logger_file
from monitoring.channels.locking import lock_channel
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel, Segment
from monitoring.times import from_unix

SEAM = timedelta(seconds=0.05)  # segments this close abut; more than a correction for drift
CLOCKS_AGREE = timedelta(seconds=6)  # a stream may run this far ahead of the machine's clock

Stretch = tuple[datetime, datetime]


def store_item(channel_id: int, item: spool.Item) -> None:
    """Raises Channel.DoesNotExist if the channel has been deleted."""
    if isinstance(item, spool.Segment):
        _store_segment(channel_id, item)
    elif isinstance(item, spool.Ending):
        end = from_unix(item.start_s)
        end_jobs(_holder_at(channel_id, end), end + SEAM, item.outcome, item.detail)
    elif isinstance(item, spool.ClockStep):
        clock_steps.report_step(item)
    else:
        store_logger_file(Channel.objects.get(pk=channel_id).latest, item)


@transaction.atomic
def end_jobs(channel_id: int, before: datetime | None, outcome: str, detail: str) -> None:
    """Ends the open jobs whose air stops by then; with None, all of them."""
    running = _live_jobs(channel_id).filter(outcome=CaptureJob.Outcome.OPEN)
    for job in running.filter(end__lte=before) if before else running:
        live.close_job(job, outcome, detail)


def _holder_at(channel_id: int, moment: datetime) -> int:
    """Air may have waited in the spool while its channel was moved to another station."""
    return Channel.objects.defer("source").get(pk=channel_id).latest.at(moment).pk


def _store_segment(channel_id: int, item: spool.Segment) -> None:
    start, lead_in_s = from_unix(item.start_s), _decoded_lead_in_s(item)
    with transaction.atomic():
        channel_id = _holder_at(channel_id, start)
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


def _live_jobs(channel_id: int) -> QuerySet[CaptureJob]:
    return CaptureJob.objects.filter(channel=channel_id, kind=CaptureJob.Kind.LIVE)
