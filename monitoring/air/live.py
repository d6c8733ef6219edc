"""Where capture hands over: a dated segment is stored, and a worker is asked to match it."""

from datetime import UTC, datetime, timedelta

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest

from monitoring.models import CaptureJob, Segment
from portal.storage.checksums import sha256_of_bytes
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
