"""People's decisions follow a recording when it is moved, or removed and given again."""

from collections.abc import Container, Iterable

from django.db.models import QuerySet

from monitoring.air.layers import own_air
from monitoring.airings.keeping import regroup_around
from monitoring.airings.overlap import Window, same_air
from monitoring.models import CaptureJob, Play, ShelvedDecision
from monitoring.plays.update import plays_between, verdict_of


def plays_heard_in(job: CaptureJob) -> list[Play]:
    """Those that lie mostly in seconds whose source it is, in order of start."""
    own = own_air(job)
    heard = plays_between(job.channel_id, *job.stretch).filter(origin=Play.Origin.HEARD)
    return [
        play
        for play in heard.select_related("channel__station", "song").order_by("start")
        if own.holds_most_of(play.start.timestamp(), play.end.timestamp())
    ]


def shelved_for(job: CaptureJob) -> QuerySet[ShelvedDecision]:
    return ShelvedDecision.objects.filter(
        channel=job.channel_id, sha256=job.sha256, recording_start=job.start
    )


def shelve_decisions(job: CaptureJob, plays: Iterable[Play]) -> None:
    ShelvedDecision.objects.bulk_create(
        ShelvedDecision(
            channel_id=job.channel_id,
            sha256=job.sha256,
            recording_start=job.start,
            song_id=play.song_id,
            master_id=play.master_id,
            offset_s=(play.start - job.start).total_seconds(),
            duration_s=float(play.seconds),
            background=play.own_background if play.background_marked else None,
            **verdict_of(play),
        )
        for play in plays
        if play.verdict_at or play.background_marked
    )


def restore_decisions(job: CaptureJob, standing_ids: Container[int] = ()) -> None:
    """Call with the channel locked. What has been decided of a play since then stays.

    The standing plays were heard in other air before, and take nothing.
    """
    shelved = list(shelved_for(job).select_related("song", "master").order_by("-pk"))
    if not shelved:
        return
    plays = [play for play in plays_heard_in(job) if play.pk not in standing_ids]
    for decision in shelved:
        start_s = job.start.timestamp() + decision.offset_s
        air = Window(start_s, start_s + decision.duration_s)
        song_id = decision.present_song_id
        found = [
            play
            for play in plays
            if play.song_id == song_id and same_air(air, Window.between(play.start, play.end))
        ]
        for play in found:
            _apply(decision, play)
        if found:
            decision.delete()


def _apply(decision: ShelvedDecision, play: Play) -> None:
    play.refresh_from_db()
    if decision.verdict_at and not play.verdict_at:
        verdict = {name: getattr(decision, name) for name in verdict_of(play)}
        play.change(status_alone=None, **verdict)
    if decision.background is not None and not play.background_marked:
        play.change(background=decision.background, background_alone=None, background_marked=True)
    regroup_around(play)
