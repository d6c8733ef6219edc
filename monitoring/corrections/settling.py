"""The steps that moving and removing a recording share. Call them with the channel locked."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import partial

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from monitoring.air.layers import LEAST_OVERLAP_S, rebuild_coverage
from monitoring.airings.overlap import Window, same_air
from monitoring.channels.locking import lock_channels
from monitoring.engine.plays.runs import LEAST_KEPT_SCORE
from monitoring.models import CaptureJob, Clip, Match, Play
from monitoring.plays.evidence import (
    cut_match,
    engine_matches,
    hearings_between,
    matches_between,
)
from monitoring.plays.reconciling import Hearing
from monitoring.plays.shelving import restore_decisions
from monitoring.plays.update import discard_play, plays_between, update_plays
from monitoring.proof.air import segments_of
from monitoring.times import from_unix
from portal.previews import Reach

# Pairing plays with their hearings takes the square of their number.
UPDATED_AT_ONCE_S = 6 * 3600


def lock_recording(job: CaptureJob, *other_channel_ids: int) -> CaptureJob:
    """Gives a copy of its own, so that the caller's is not changed by a preview."""
    lock_channels([job.channel_id, *other_channel_ids])
    current = CaptureJob.objects.recordings().filter(pk=job.pk, channel=job.channel_id).first()
    if current is None:
        raise ValidationError(_("This recording has just been moved or removed."))
    return current


def reaches_of(job: CaptureJob) -> list[Reach]:
    """Its own air, and that of the copy of its file which would be the first without it."""
    jobs = [job, *job.others_of_file().order_by("pk")[:1]]
    return [Reach(job.channel.station_id, each.start, each.end) for each in jobs]


def relink_copies(channel_id: int, sha256: str) -> list[CaptureJob]:
    """Points a file's later recordings to its first. Gives those whose plays this changes."""
    copies = CaptureJob.objects.recordings().filter(channel=channel_id, sha256=sha256)
    changed, first = [], None
    for job in copies.exclude(sha256="").order_by("pk"):
        was_unconfirmed = job.is_unconfirmed
        job.same_file_as = first if job.yields_air else None
        job.save(update_fields=["same_file_as"])
        if job.is_unconfirmed != was_unconfirmed:
            changed.append(job)
        first = first or job
    return changed


def trim_neighbours(gone: CaptureJob) -> None:
    """A match beside the air that has gone may have reached into it."""
    near = matches_between(gone.channel_id, *gone.stretch)
    for job in CaptureJob.objects.filter(pk__in=near.values("block__job")):
        trim_matches(near.filter(block__job=job), job)


def trim_matches(matches: QuerySet[Match], job: CaptureJob) -> None:
    """Cuts off what the job's matches owe to other jobs' air."""
    slack = timedelta(seconds=LEAST_OVERLAP_S)
    for row in matches.filter(Q(start__lt=job.start - slack) | Q(end__gt=job.end + slack)):
        stored = Match.objects.filter(pk=row.pk)
        (match,) = engine_matches(stored)
        start_s, end_s = max(row.start, job.start).timestamp(), min(row.end, job.end).timestamp()
        if start_s < end_s and (part := cut_match(match, start_s, end_s)).score >= LEAST_KEPT_SCORE:
            times = {"start": from_unix(part.start_s), "end": from_unix(part.end_s)}
            stored.update(**times, master_start_s=part.master_start_s, score=part.score)
        else:
            stored.delete()


class Heard:
    """What a channel's matches say between two times, as they lie at this moment."""

    def __init__(self, channel_id: int, start_s: float, end_s: float) -> None:
        self._by_song: dict[int, list[Hearing]] = defaultdict(list)
        for hearing in hearings_between(channel_id, start_s, end_s):
            self._by_song[hearing.song_id].append(hearing)

    def has(self, play: Play, shift: timedelta = timedelta()) -> bool:
        air = Window.between(play.start + shift, play.end + shift)
        return any(same_air(air, hearing) for hearing in self._by_song[play.song_id])


def drop_plays(plays: Iterable[Play]) -> None:
    """Even those with a verdict, which matching would leave standing."""
    for play in plays:
        _drop_clip(play)
        play.verdict_at = None  # it is shelved, not lost in a join
        discard_play(play)


def drop_replaceable_clips(plays: Iterable[Play]) -> None:
    """For plays that other air has heard too. Where that has expired, the clip is their proof."""
    for play in plays:
        if segments_of(play):
            _drop_clip(play)


def _drop_clip(play: Play) -> None:
    for clip in Clip.objects.filter(play=play):
        delete_files([str(clip.audio), str(clip.picture)])
        clip.delete()


def delete_files(names: Iterable[str]) -> None:
    for name in filter(None, names):
        transaction.on_commit(partial(default_storage.delete, name), robust=True)


def settle_air(jobs: Sequence[CaptureJob], carried: Iterable[Play] = ()) -> None:
    """Brings coverage, plays and airings in line with the blocks that lie where these jobs did.

    Shelved decisions go to the plays that are new there, as the `carried` ones are.
    """
    near = (plays_between(job.channel_id, *job.stretch) for job in jobs)
    standing = {pk for plays in near for pk in plays.values_list("pk", flat=True)}
    standing -= {play.pk for play in carried}
    for job in jobs:
        rebuild_coverage(job.channel_id, job.start, job.end)
        start_s, end_s = job.stretch
        for step_s in range(0, int(end_s - start_s) + 1, UPDATED_AT_ONCE_S):
            from_s = start_s + step_s
            update_plays(job.channel_id, from_s, min(end_s, from_s + UPDATED_AT_ONCE_S))
    for job in jobs:
        there = {"channel": job.channel_id, "start__lt": job.end, "end__gt": job.start}
        for each in CaptureJob.objects.filter(**there):
            restore_decisions(each, standing)
