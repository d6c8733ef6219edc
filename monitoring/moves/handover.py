"""Passes air and plays between what a channel was before a move, and what it is after.

Call with both stations locked. Each thing goes whole, by its start.
"""

from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from monitoring.air.coverage import Span, erase_spans, record_spans
from monitoring.airings.keeping import regroup_between
from monitoring.engine.plays.joining import JOIN_HORIZON_S
from monitoring.models import CaptureJob, Channel, FolderFile, Play
from monitoring.plays.update import update_plays
from monitoring.signals import channel_moved, plays_updated
from portal.ui import formats

# A logger's hourly file may run this far past its hour.
OVERRUN = timedelta(seconds=5)


def hand_over(earlier: Channel, later: Channel, since: datetime) -> None:
    _require_settled(earlier.jobs.all(), since)
    _refuse_to_cut_a_recording(earlier, since)
    for job in earlier.jobs.filter(kind=CaptureJob.Kind.LIVE, start__lt=since, end__gt=since):
        _cut_live_job(job, since)
    afterwards = Q(start__gte=since)
    # A play that began before stays whole, and so its evidence stays with it.
    running = earlier.plays.touching(since, since).filter(start__lt=since, origin=Play.Origin.HEARD)
    bears_out = running.filter(song=OuterRef("master__song"), end__gt=OuterRef("start"))
    earlier.matches.filter(afterwards, ~Exists(bears_out)).update(channel=later)
    jobs = earlier.jobs.filter(afterwards)
    for rows in (earlier.segments, earlier.blocks):
        rows.filter(job__in=jobs).update(channel=later)
    jobs.update(channel=later)
    earlier.doubled_times.filter(afterwards).update(channel=later)

    since_s = int(since.timestamp())
    if across := earlier.spans.filter(start_s__lt=since_s, end_s__gt=since_s).first():
        erase_spans(earlier.pk, since_s, across.end_s)
        record_spans(later.pk, [Span(since_s, across.end_s, across.silent)])
    earlier.spans.filter(start_s__gte=since_s).update(channel=later)

    _pass_plays(earlier.plays.filter(afterwards), earlier, later)
    channel_moved.send(Channel, giver=earlier, taker=later, since=since, is_undone=False)


def hand_back(later: Channel, earlier: Channel, since: datetime) -> None:
    _require_settled(later.jobs.all(), since)
    is_heard_in_two = _song_runs_across(earlier, later, since)
    for rows in (later.matches, later.segments, later.blocks, later.jobs, later.doubled_times):
        rows.update(channel=earlier)
    FolderFile.objects.filter(channel=later).update(channel=earlier)

    # A recording that began before the move may reach into the later channel's time.
    reached_s = earlier.spans.aggregate(last=Max("end_s", default=0))["last"]
    for span in later.spans.filter(start_s__lte=reached_s).values_list(*Span._fields):
        record_spans(earlier.pk, [Span(*span)])
    later.spans.filter(start_s__gt=reached_s).update(channel=earlier)

    _refuse_doubled_plays(later, earlier)
    _pass_plays(later.plays.all(), later, earlier)
    if is_heard_in_two:
        update_plays(earlier.pk, since.timestamp(), since.timestamp())
    channel_moved.send(Channel, giver=later, taker=earlier, since=since, is_undone=True)


def _require_settled(jobs: QuerySet[CaptureJob], since: datetime) -> None:
    """Its worker would go on writing to the channel that it began with."""
    waiting = jobs.filter(kind=CaptureJob.Kind.RECORDING, outcome=CaptureJob.Outcome.OPEN)
    for job in waiting:
        if any(segment.end > since + OVERRUN for segment in job.segments.all()):
            raise ValidationError(
                _("The recording %(name)s is still being matched. Try again when that is done."),
                params={"name": job},
            )


def _refuse_to_cut_a_recording(channel: Channel, since: datetime) -> None:
    recordings = channel.jobs.filter(kind=CaptureJob.Kind.RECORDING)
    if job := recordings.filter(start__lt=since, end__gt=since + OVERRUN).first():
        raise ValidationError(
            _(
                "That time lies within the recording %(name)s, which only one station can have. "
                "Move the channel from its start, %(start)s, or from its end, %(end)s."
            ),
            params={
                "name": job,
                "start": f"{job.local_start:%Y-%m-%dT%H:%M:%S}",
                "end": f"{job.end.astimezone(channel.zone):%Y-%m-%dT%H:%M:%S}",
            },
        )


def _cut_live_job(job: CaptureJob, since: datetime) -> None:
    rest = CaptureJob.objects.create(
        channel_id=job.channel_id,
        start=since,
        end=job.end,
        outcome=job.outcome,
        detail=job.detail,
        yields_air=job.yields_air,
    )
    for rows in (job.segments, job.blocks, job.passed_over):
        rows.filter(start__gte=since).update(job=rest)
    job.end, job.outcome, job.detail = since, CaptureJob.Outcome.STOPPED, ""
    job.save(update_fields=["end", "outcome", "detail"])


def _song_runs_across(earlier: Channel, later: Channel, since: datetime) -> bool:
    """Then each may have made a play of its part."""
    near = timedelta(seconds=JOIN_HORIZON_S)
    before = earlier.matches.filter(start__gte=since - 2 * near).values("master")
    return later.matches.filter(start__lte=since + near, master__in=before).exists()


def _refuse_doubled_plays(later: Channel, earlier: Channel) -> None:
    same = later.plays.filter(**{name: OuterRef(name) for name in ("song", "start", "origin")})
    if play := earlier.plays.filter(Exists(same)).first():
        raise ValidationError(
            _("Both stations have a play of “%(song)s” at %(time)s. Remove one of them first."),
            params={"song": play.song, "time": formats.moment(play.local_start)},
        )


def _pass_plays(plays: QuerySet[Play], giver: Channel, taker: Channel) -> None:
    if not (play_ids := list(plays.values_list("pk", flat=True))):
        return
    times = plays.aggregate(start=Min("start"), end=Max("end"))
    plays.update(channel=taker)
    for channel in (giver, taker):
        regroup_between(channel.station_id, **times)
    plays_updated.send(Play, play_ids=play_ids)
