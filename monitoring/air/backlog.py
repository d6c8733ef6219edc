"""Air that is stored and not matched yet."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet, Sum

from monitoring.models import CaptureJob, Segment, Station


def waiting_live_segments() -> QuerySet[Segment]:
    return Segment.objects.filter(stage=Segment.Stage.WAITING, job__kind=CaptureJob.Kind.LIVE)


def waiting_captured_segments() -> QuerySet[Segment]:
    """What capture brought in: live air and a logger's files, but not an operator's uploads."""
    captured = Q(job__kind=CaptureJob.Kind.LIVE) | Q(channel__source__istartswith="folder:")
    return Segment.objects.filter(captured, stage=Segment.Stage.WAITING)


def backlog_by_channel() -> dict[int, float]:
    """Seconds of captured air that wait for a worker, by channel id."""
    return dict(waiting_captured_segments().values_list("channel").annotate(Sum("duration_s")))


def unmatched_seconds(
    start: datetime | None = None, end: datetime | None = None, station: Station | None = None
) -> float:
    """How much of the air between these times may still yield plays, recordings included."""
    segments = Segment.objects.filter(stage=Segment.Stage.WAITING).select_related("job")
    if station:
        segments = segments.filter(channel__station=station)
    if end:
        segments = segments.filter(start__lt=end)
    total = timedelta()
    for segment in segments.iterator():
        is_recording = segment.job.kind == CaptureJob.Kind.RECORDING
        first = segment.job.end if is_recording else segment.start
        waiting = min(segment.end, end or segment.end) - max(first, start or first)
        total += max(waiting, timedelta())
    return total.total_seconds()
