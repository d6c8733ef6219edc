"""Which stored audio a play's clip comes from."""

from datetime import datetime, timedelta

from django.db.models import Q

from monitoring.models import CaptureJob, Play, Segment

MARGIN = timedelta(seconds=3)
LONGEST_CLIP = timedelta(minutes=20)
LONGEST_LIVE_SEGMENT = timedelta(minutes=5)


def clip_times(play: Play) -> tuple[datetime, datetime]:
    start = play.start - MARGIN
    return start, min(play.end + MARGIN, start + LONGEST_CLIP)


def segments_of(play: Play) -> list[Segment]:
    """In order of time. Of two recordings of the same air, the one that it was heard in."""
    start, end = clip_times(play)
    recordings = CaptureJob.objects.filter(
        channel=play.channel_id, kind=CaptureJob.Kind.RECORDING, start__lt=end, end__gt=start
    )
    live = Q(channel=play.channel_id, start__range=(start - LONGEST_LIVE_SEGMENT, end))
    nearby = Segment.objects.filter(live | Q(job__in=list(recordings))).select_related("job")
    segments = [segment for segment in nearby.order_by("start") if _end(segment) > start]
    heard_in = set(
        play.channel.matches.filter(
            master__song=play.song_id,
            start__range=(start - LONGEST_LIVE_SEGMENT, end),
            end__gt=start,
        ).values_list("block__job", flat=True)
    )
    witnesses = [segment for segment in segments if segment.job_id in heard_in]
    return [
        segment
        for segment in segments
        if segment.job_id in heard_in or not any(_overlap(segment, other) for other in witnesses)
    ]


def _overlap(one: Segment, other: Segment) -> bool:
    return min(_end(one), _end(other)) - max(one.start, other.start) > timedelta(seconds=1)


def _end(segment: Segment) -> datetime:
    """A recording's length is only an estimate until it has been read."""
    return segment.job.end if segment.job.kind == CaptureJob.Kind.RECORDING else segment.end
