"""Where capture hands over: a dated segment is stored, and a worker is asked to match it."""

from datetime import UTC, datetime, timedelta

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest
from django.utils import timezone

from monitoring import conf
from monitoring.matching.passed_over import try_again
from monitoring.models import CaptureJob, Channel, PassedOver, Segment
from monitoring.plays.on_air import settle_plays
from portal.checksums import sha256_of_bytes
from portal.tasks import enqueue

MATCH_CHANNEL = "monitoring.matching.live.match_channel"
# No further segment will join a block whose last one came this long ago.
ABANDONED = timedelta(minutes=2)


def store_segment(
    job: CaptureJob,
    audio: bytes,
    suffix: str,
    start: datetime,
    duration_s: float,
    lead_in_s: float = 0,
    stream_title: str = "",
) -> Segment:
    """Storing the same start of a job again changes nothing."""
    name = f"air/{job.channel_id}/{start.astimezone(UTC):%Y-%m-%d/%H%M%S.%f}{suffix}"
    same_start = list(Segment.objects.filter(channel=job.channel_id, start=start))
    for segment in same_start:
        if segment.job_id == job.pk:
            return segment
    if not same_start:
        default_storage.delete(name)  # left by an attempt whose transaction failed
    name = default_storage.save(name, ContentFile(audio))
    with transaction.atomic():
        segment = Segment.objects.create(
            channel_id=job.channel_id,
            job=job,
            start=start,
            duration_s=duration_s,
            lead_in_s=lead_in_s,
            file=name,
            size_bytes=len(audio),
            sha256=sha256_of_bytes(audio),
            stream_title=stream_title[:500],
        )
        CaptureJob.objects.filter(pk=job.pk).update(end=Greatest("end", Value(segment.end)))
        enqueue(MATCH_CHANNEL, job.channel_id, live=True)
    job.end = max(job.end, segment.end)
    return segment


@transaction.atomic
def close_job(job: CaptureJob, outcome: str, detail: str = "") -> None:
    job.outcome, job.detail = outcome, detail[:500]
    job.save(update_fields=["outcome", "detail"])
    enqueue(MATCH_CHANNEL, job.channel_id, live=True)


def retry_set_aside() -> None:
    """The engine may have been mended. Air that is due to expire is left to retention."""
    aside = Segment.objects.filter(stage=Segment.Stage.SET_ASIDE)
    expired = aside.filter(stored_at__lt=timezone.now() - timedelta(days=conf.AUDIO_DAYS))
    with transaction.atomic():
        for segment in expired:
            within = (segment.start, segment.end)
            PassedOver.objects.filter(job=segment.job_id, block=None, start__range=within).delete()
        expired.update(stage=Segment.Stage.DONE)
    try_again(PassedOver.objects.all())
    # An earlier release set segments aside without a record.
    unrecorded = aside.filter(job__kind=CaptureJob.Kind.LIVE)
    for channel_id in set(unrecorded.values_list("channel", flat=True)):
        unrecorded.filter(channel=channel_id).update(stage=Segment.Stage.PREVIEWED)
        enqueue(MATCH_CHANNEL, channel_id, live=True)


def resume_channels() -> None:
    """Picks up segments whose task was lost, and ends the plays of streams that have stopped."""
    unfinished = Segment.objects.filter(
        stage__in=[Segment.Stage.WAITING, Segment.Stage.PREVIEWED],
        job__kind=CaptureJob.Kind.LIVE,
        stored_at__lt=timezone.now() - ABANDONED,
    )
    for channel_id in set(unfinished.values_list("channel", flat=True)):
        enqueue(MATCH_CHANNEL, channel_id, live=True)
    for channel in Channel.objects.filter(plays__final=False).distinct():
        settle_plays(channel)
