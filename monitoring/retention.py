"""Old audio, blocks and clips make room. Plays, matches and coverage are kept for good.

Age counts from when the air was stored, so an upload of last year's air is kept as long as any.
"""

import logging
import time
from collections.abc import Callable, Sequence
from datetime import timedelta
from itertools import groupby

from django.core.files.storage import default_storage
from django.db import OperationalError
from django.db.models import Q, QuerySet
from django.utils import timezone

from monitoring import conf, disk
from monitoring.models import Clip, FingerprintBlock, Play, Segment
from monitoring.plays.update import plays_between
from monitoring.proof.air import MARGIN
from monitoring.proof.clips import current_clip, cut_clips, delete_clip
from portal.tasks import enqueue

logger = logging.getLogger(__name__)

BATCH = 200
TURN_S = 120
ROOM_TO_WRITE_BYTES = 16_000_000  # what the database may need to record a deletion
# Plays in air this fresh may still be growing.
SETTLING = timedelta(minutes=15)


def apply_retention() -> None:
    deadline = time.monotonic() + TURN_S
    steps: list[Callable[[], bool]] = [_make_room, _expire_audio, _expire_blocks, _expire_clips]
    while steps and time.monotonic() < deadline:
        steps = [step for step in steps if step()]
    if steps:
        enqueue(apply_retention)


def _matched_segments(older_than: timedelta) -> QuerySet[Segment]:
    return Segment.objects.filter(
        stage=Segment.Stage.DONE, stored_at__lt=timezone.now() - older_than
    ).order_by("stored_at")


def _expire_audio() -> bool:
    return _delete_audio(list(_matched_segments(timedelta(days=conf.AUDIO_DAYS))[:BATCH]))


def _make_room() -> bool:
    """Deletes the oldest audio. Air that is not matched yet, and all clips, are protected."""
    free_bytes = disk.free_bytes()
    if free_bytes is None:
        return False
    lacking_bytes = conf.MIN_FREE_BYTES - free_bytes
    oldest = []
    for segment in _matched_segments(SETTLING)[:BATCH]:
        if lacking_bytes <= 0:
            break
        oldest.append(segment)
        lacking_bytes -= segment.size_bytes
    return _delete_audio(oldest)


def _delete_audio(segments: Sequence[Segment]) -> bool:
    """Cuts the clips of their plays first. False if there was nothing to delete."""
    deleted = False
    for _job, group in groupby(sorted(segments, key=lambda s: s.job_id), lambda s: s.job_id):
        of_job = list(group)
        start_s = (min(segment.start for segment in of_job) - MARGIN).timestamp()
        end_s = (max(segment.end for segment in of_job) + MARGIN).timestamp()
        plays = plays_between(of_job[0].channel_id, start_s, end_s).order_by("start")
        try:
            cut_clips(plays)
        except OSError as error:
            # With no room even for clips, give up only the air that needs none.
            logger.error("Clips cannot be stored: %s", error)
            unproven = [play for play in plays if not current_clip(play)]
            of_job = [
                segment
                for segment in of_job
                if not any(p.start < segment.end and segment.start < p.end for p in unproven)
            ]
        rows = Segment.objects.filter(pk__in=[segment.pk for segment in of_job])
        _delete_files([str(segment.file) for segment in of_job], rows.delete)
        deleted |= bool(of_job)
    return deleted


def _expire_blocks() -> bool:
    cutoff = timezone.now() - timedelta(days=conf.BLOCK_DAYS)
    old = FingerprintBlock.objects.exclude(file="").filter(stored_at__lt=cutoff)
    names = dict(old.values_list("pk", "file")[:BATCH])
    rows = FingerprintBlock.objects.filter(pk__in=names)
    _delete_files(list(names.values()), lambda: rows.update(file="", size_bytes=0))
    return bool(names)


def _delete_files(names: list[str], forget: Callable[[], object]) -> None:
    """The rows go first, so that none is left without its file, unless the disk is too full."""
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


def _expire_clips() -> bool:
    """A play that waits for a verdict keeps its clip, however old."""
    cutoff = timezone.now() - timedelta(days=conf.CLIP_DAYS)
    old = Q(air_stored_at__lt=cutoff) & ~Q(play__status=Play.Status.REVIEW)
    clips = [*Clip.objects.filter(old)[:BATCH], *Clip.objects.filter(play=None)[:BATCH]]
    for clip in clips:
        delete_clip(clip)
    return bool(clips)
