"""Old audio, blocks and clips make room. Plays, matches and coverage are kept for good.

Age counts from when the air was stored, so an upload of last year's air is kept as long as any.
Each step is a generator that yields after a batch has been deleted, so that the steps take turns.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby
from typing import TypeVar

from django.core.files.storage import default_storage
from django.db import OperationalError
from django.db.models import Model, Q, QuerySet
from django.utils import timezone

from monitoring import conf
from monitoring.health import disk
from monitoring.models import CaptureJob, Clip, FingerprintBlock, Play, Segment
from monitoring.plays.update import plays_between
from monitoring.proof.air import MARGIN, segments_of
from monitoring.proof.clips import current_clip, cut_clips
from monitoring.proof.holds import Evidence, Holds, is_under_review
from portal.tasks import enqueue

logger = logging.getLogger(__name__)

BATCH = 200
TURN_S = 120
ROOM_TO_WRITE_BYTES = 16_000_000  # what the database may need to record a deletion
# Plays in air this fresh may still be growing.
SETTLING = timedelta(minutes=15)
# A missing file may be on a disk that is not mounted. Its row waits this much longer for it, so
# that its plays still get their clips.
MISSING_AWAITED = timedelta(days=30)

Row = TypeVar("Row", bound=Model)


def apply_retention() -> None:
    deadline = time.monotonic() + TURN_S
    steps = [_make_room(), _expire_audio(), _expire_blocks(), _expire_clips()]
    while steps and time.monotonic() < deadline:
        steps = [step for step in steps if next(step, False)]
    if steps:
        enqueue(apply_retention)


def _days_ago(days: int) -> datetime:
    return timezone.now() - timedelta(days=days)


def _oldest_first(rows: QuerySet[Row], field: str) -> Iterator[list[Row]]:
    """In batches. Each begins after the one before, so that rows which stay hold up no others."""
    rest = rows = rows.order_by(field, "pk")
    while batch := list(rest[:BATCH]):
        last = getattr(batch[-1], field)
        rest = rows.filter(**{f"{field}__gte": last}).exclude(
            Q(**{field: last}, pk__lte=batch[-1].pk)
        )
        yield batch


def _matched_segments(stored_before: datetime) -> QuerySet[Segment]:
    return Segment.objects.filter(stage=Segment.Stage.DONE, stored_at__lt=stored_before)


def _is_awaited(segment: Segment) -> bool:
    given_up = _days_ago(conf.AUDIO_DAYS) - MISSING_AWAITED
    return segment.stored_at >= given_up and not default_storage.exists(str(segment.file))


def _awaits_air(play: Play) -> bool:
    """Its clip is cut again when the missing air is back, which needs the rest of its air too."""
    return not current_clip(play) and any(map(_is_awaited, segments_of(play)))


def _may_go(segments: Sequence[Segment]) -> list[Segment]:
    holds = Holds(Evidence.AUDIO)
    return [
        segment
        for segment in segments
        if not holds.cover(segment.channel_id, segment.start, segment.end)
        and not _is_awaited(segment)
    ]


def _expire_audio() -> Iterator[bool]:
    for batch in _oldest_first(_matched_segments(_days_ago(conf.AUDIO_DAYS)), "stored_at"):
        if _delete_audio(_may_go(batch)):
            yield True


def _lacking_bytes() -> int:
    free_bytes = disk.free_bytes()
    return 0 if free_bytes is None else conf.MIN_FREE_BYTES - free_bytes


def _make_room() -> Iterator[bool]:
    """Deletes the oldest audio. Held evidence, unmatched air and all clips stay, come what may."""
    if _lacking_bytes() <= 0:
        return
    # A recording that has failed may be matched yet.
    failed = Q(job__kind=CaptureJob.Kind.RECORDING, job__outcome=CaptureJob.Outcome.FAILED)
    matched = _matched_segments(timezone.now() - SETTLING).exclude(failed)
    for batch in _oldest_first(matched, "stored_at"):
        spare = _may_go(batch)
        while spare and (lacking_bytes := _lacking_bytes()) > 0:
            oldest = []
            while spare and lacking_bytes > 0:
                oldest.append(spare.pop(0))
                lacking_bytes -= oldest[-1].size_bytes
            if _delete_audio(oldest):
                yield True
        if _lacking_bytes() <= 0:
            return
    logger.warning(
        "The disk is nearly full, and the audio that is left is new, unmatched or needed as "
        "evidence. Add space, or decide the open claims."
    )


def _delete_audio(segments: Sequence[Segment]) -> bool:
    """Cuts the clips of their plays first. False if there was nothing to delete."""
    deleted = False
    for _job, group in groupby(sorted(segments, key=lambda s: s.job_id), lambda s: s.job_id):
        of_job = list(group)
        start_s = (min(segment.start for segment in of_job) - MARGIN).timestamp()
        end_s = (max(segment.end for segment in of_job) + MARGIN).timestamp()
        plays = plays_between(of_job[0].channel_id, start_s, end_s).order_by("start")
        # While matching is behind, a play in old air can still grow.
        unproven = [play for play in plays if not play.final]
        try:
            cut_clips(play for play in plays if play.final)
            unproven += filter(_awaits_air, plays)
        except OSError as error:
            # With no room even for clips, give up only the air that needs none.
            logger.error("Clips cannot be stored: %s", error)
            unproven += [play for play in plays if not current_clip(play)]
        of_job = [
            segment
            for segment in of_job
            if not any(p.start < segment.end and segment.start < p.end for p in unproven)
        ]
        rows = Segment.objects.filter(pk__in=[segment.pk for segment in of_job])
        deleted |= _delete_files([str(segment.file) for segment in of_job], rows.delete)
    return deleted


def _expire_blocks() -> Iterator[bool]:
    old = FingerprintBlock.objects.exclude(file="").filter(stored_at__lt=_days_ago(conf.BLOCK_DAYS))
    for batch in _oldest_first(old, "stored_at"):
        holds = Holds(Evidence.BLOCKS)
        blocks = [each for each in batch if not holds.cover(each.channel_id, each.start, each.end)]
        rows = FingerprintBlock.objects.filter(pk__in=[block.pk for block in blocks])
        forget = partial(rows.update, file="", size_bytes=0)
        if _delete_files([str(block.file) for block in blocks], forget):
            yield True


def _expire_clips() -> Iterator[bool]:
    old = Clip.objects.filter(~is_under_review(), air_stored_at__lt=_days_ago(conf.CLIP_DAYS))
    for clips in (Clip.objects.filter(play=None), old.select_related("play")):
        for batch in _oldest_first(clips, "air_stored_at"):
            holds = Holds(Evidence.CLIPS)
            unheld = [
                clip
                for clip in batch
                if not (play := clip.play)
                or not holds.cover(play.channel_id, play.start, play.end, play.song_id)
            ]
            names = [str(file) for clip in unheld for file in (clip.audio, clip.picture) if file]
            rows = Clip.objects.filter(pk__in=[clip.pk for clip in unheld])
            if _delete_files(names, rows.delete):
                yield True


def _delete_files(names: list[str], forget: Callable[[], object]) -> bool:
    """The rows go first, so that none is left without its file, unless the disk is too full."""
    if not names:
        return False
    default_storage.exists(names[0])  # raises if the bucket is away, before any row is forgotten
    try:
        forget()
    except OperationalError:
        if (free_bytes := disk.free_bytes()) is None or free_bytes > ROOM_TO_WRITE_BYTES:
            raise
        for name in names:
            default_storage.delete(name)
        forget()
    else:
        for name in names:
            default_storage.delete(name)
    return True
