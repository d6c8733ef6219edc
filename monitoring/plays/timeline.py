"""A channel's day, laid out an hour to a row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.models import AirSpan, CaptureJob, Channel, PassedOver, Play, Segment
from monitoring.plays.update import plays_between
from monitoring.times import from_unix, midnight

HOUR_S = 3600


class Piece(NamedTuple):
    kind: str  # gap, unidentified, silence, play or review; later ones are drawn over earlier
    start_s: float
    end_s: float
    title: str
    url: str = ""


class Mark(NamedTuple):
    """The part of a piece that lies in one hour."""

    piece: Piece
    offset_s: str
    length_s: str


class Hour(NamedTuple):
    start: datetime
    marks: list[Mark]


class Gap(NamedTuple):
    start: datetime
    end: datetime
    cause: str  # empty if nobody was listening, or trying to

    @property
    def duration_s(self) -> float:
        return self.end.timestamp() - self.start.timestamp()


@dataclass(frozen=True)
class Timeline:
    start: datetime
    end: datetime
    known_until: datetime  # the end, or on today's line the last air matched
    hours: list[Hour]  # from the first to the last with something to show
    gaps: list[Gap]
    plays: list[Play]


def day_timeline(channel: Channel, day: date, with_faults: bool) -> Timeline:
    """A fault's own words may name the source, which is for operators alone."""
    start, end = midnight(day, channel.zone), midnight(day + timedelta(days=1), channel.zone)
    start_s, end_s = int(start.timestamp()), int(end.timestamp())
    spans = list(channel.spans.filter(end_s__gt=start_s, start_s__lt=end_s).order_by("end_s"))
    plays = list(
        plays_between(channel.pk, start_s, end_s)
        .exclude(status=Play.Status.REJECTED)
        .select_related("song", "channel__station")
        .order_by("start")
    )
    known_s = min(end_s, _known_until(channel).timestamp())
    gaps = _gaps(channel, spans, start_s, known_s, with_faults)

    def piece(kind: str, first_s: float, last_s: float, what: str, url: str = "") -> Piece:
        times = (from_unix(seconds).astimezone(channel.zone) for seconds in (first_s, last_s))
        return Piece(kind, first_s, last_s, "{:%H:%M:%S}–{:%H:%M:%S} ".format(*times) + what, url)

    pieces = [
        piece("gap", gap.start.timestamp(), gap.end.timestamp(), gap.cause)
        for gap in gaps
        if gap.cause
    ]
    for span in spans:
        kind, what = ("silence", _("Silence")) if span.silent else ("unidentified", _("Heard"))
        pieces.append(piece(kind, span.start_s, span.end_s, what))
    for play in plays:
        kind = "review" if play.status == Play.Status.REVIEW else "play"
        times_s = play.start.timestamp(), play.end.timestamp()
        pieces.append(piece(kind, *times_s, str(play.song), play.get_absolute_url()))
    hours = [
        Hour(from_unix(hour_s).astimezone(channel.zone), list(_marks(pieces, hour_s)))
        for hour_s in range(start_s, end_s, HOUR_S)
    ]
    used = [number for number, hour in enumerate(hours) if hour.marks]
    hours = hours[used[0] : used[-1] + 1] if used else []
    return Timeline(start, end, from_unix(known_s), hours, gaps, plays)


def _known_until(channel: Channel) -> datetime:
    """Air that is on its way to being matched is not a gap yet."""
    now = timezone.now()
    waiting = channel.segments.filter(stage=Segment.Stage.WAITING, job__kind=CaptureJob.Kind.LIVE)
    if oldest := waiting.order_by("pk").first():
        return min(now, oldest.start)
    if channel.matched_until and now - channel.matched_until < timedelta(minutes=1):
        return channel.matched_until
    return now


def _gaps(
    channel: Channel, spans: Sequence[AirSpan], start_s: float, end_s: float, with_faults: bool
) -> list[Gap]:
    ends_s = [start_s, *(span.end_s for span in spans)]
    starts_s = [*(span.start_s for span in spans), end_s]
    times = [
        (from_unix(first_s), from_unix(min(last_s, end_s)))
        for first_s, last_s in zip(ends_s, starts_s, strict=True)
        if min(last_s, end_s) - first_s >= 1
    ]
    start = from_unix(start_s)
    last_before = channel.jobs.filter(start__lt=start).order_by("-start").values("pk")[:1]
    of_the_day = Q(start__range=(start, from_unix(end_s)))
    jobs = list(channel.jobs.filter(of_the_day | Q(pk__in=last_before)).order_by("start"))
    explained = _explained(channel, start, from_unix(end_s))
    return [
        Gap(
            first.astimezone(channel.zone),
            last.astimezone(channel.zone),
            next((gap.cause for gap in explained if gap.start < last and first < gap.end), "")
            or _cause(jobs, first, with_faults),
        )
        for first, last in times
    ]


def _explained(channel: Channel, start: datetime, end: datetime) -> list[Gap]:
    """Air that was heard and is not counted, with the reason."""
    doubled = channel.doubled_times.filter(end__gt=start, start__lt=end)
    passed_over = PassedOver.objects.filter(
        job__channel=channel, block=None, end__gt=start, start__lt=end
    )
    twice = _("The clock was set back: this time came twice, and only its first air was kept")
    return [
        *(Gap(each.start, each.end, twice) for each in doubled),
        *(Gap(each.start, each.end, _("The audio could not be matched")) for each in passed_over),
    ]


def _cause(jobs: Sequence[CaptureJob], gap_start: datetime, with_faults: bool) -> str:
    rounding = timedelta(seconds=1)
    earlier = [job for job in jobs if job.start <= gap_start + rounding / 2]
    job = max(earlier, key=lambda job: job.end, default=None)
    if job is None:
        return ""
    if job.end > gap_start + rounding:
        return _("The audio was damaged or missing")
    if job.outcome == CaptureJob.Outcome.OPEN:
        is_recording = job.kind == CaptureJob.Kind.RECORDING
        return _("Not matched yet") if is_recording else _("No audio is arriving")
    if job.outcome == CaptureJob.Outcome.FINISHED:
        return ""
    outcome = job.get_outcome_display()
    return f"{outcome}: {job.detail}" if with_faults and job.detail else outcome


def _marks(pieces: Sequence[Piece], hour_s: int) -> Iterator[Mark]:
    for piece in pieces:
        first_s, last_s = max(piece.start_s, hour_s), min(piece.end_s, hour_s + HOUR_S)
        if last_s > first_s:
            yield Mark(piece, f"{first_s - hour_s:.1f}", f"{last_s - first_s:.1f}")
