"""A live channel's segments are matched twice: each as it comes, and then a minute at a time.

The first, in a provisional block, says what is playing now. The second replaces those blocks with
one that lasts, so that a day of air is 1,440 files and not five times as many.
"""

import logging
from collections.abc import Sequence
from datetime import timedelta
from functools import partial

import numpy as np
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from monitoring.air.crashes import Batch, forget_crashes, guarding
from monitoring.air.live import ABANDONED
from monitoring.air.segments import decode_segment
from monitoring.capture.cutter import MAX_AHEAD_S
from monitoring.channels.locking import lock_channel
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.matching.blocks import Matcher, save_block, storing_block, update_plays_around
from monitoring.matching.faults import (
    UnmatchableAirError,
    blaming_the_air,
    retrying_integrity_errors,
)
from monitoring.matching.passed_over import Work, pass_over
from monitoring.methods.listening import Listener
from monitoring.models import CaptureJob, Channel, FingerprintBlock, PassedOver, Segment
from monitoring.plays.on_air import settle_plays
from monitoring.published.air import hear_block, listener_for
from portal.tasks import enqueue

logger = logging.getLogger(__name__)

FULL_BLOCK_S = 55
# Between segments, more than a correction of the clock.
JUMP_S = 0.1
# Then a channel that is catching up goes to the back of the queue, so as to delay no other.
BLOCKS_PER_TURN = 3
LOOKED_AT = 100  # segments; more than any block holds
# Segments within an hour. More is a fault of the installation: the channel then waits for its
# repair, and the backlog raises an alert.
MOST_SET_ASIDE = 50


def match_channel(channel_id: int) -> None:
    """Matches whatever is waiting, in order. It may be run again, or twice at once."""
    for _ in range(BLOCKS_PER_TURN):
        segments, complete = _next_block(channel_id)
        if complete:
            _match_for_good(segments)
            continue
        waiting = [segment for segment in segments if segment.stage == Segment.Stage.WAITING]
        if not waiting or _preview(waiting):
            return
    enqueue(match_channel, channel_id, live=True)


def _next_block(channel_id: int) -> tuple[list[Segment], bool]:
    """The segments of the oldest block that is not stored for good, and whether they are all."""
    pending = Segment.objects.filter(
        channel=channel_id,
        stage__in=[Segment.Stage.WAITING, Segment.Stage.PREVIEWED],
        job__kind=CaptureJob.Kind.LIVE,
    )
    block: list[Segment] = []
    # Sorted by id, which is the order of arrival: by start, the planner reads a month of rows.
    for segment in pending.select_related("job").order_by("pk")[:LOOKED_AT]:
        if block and not _follows(block[-1], segment):
            return block, True
        block.append(segment)
        if sum(part.duration_s for part in block) >= FULL_BLOCK_S or len(block) == LOOKED_AT:
            return block, True
    if not block:
        return block, False
    ended = block[-1].job.outcome != CaptureJob.Outcome.OPEN
    return block, ended or timezone.now() - block[-1].stored_at > ABANDONED


def _follows(earlier: Segment, later: Segment) -> bool:
    apart_s = abs((later.start - earlier.end).total_seconds())
    return later.job_id == earlier.job_id and apart_s <= JUMP_S


def _preview(segments: Sequence[Segment]) -> bool:
    try:
        return _match(segments, Segment.Stage.PREVIEWED)
    except UnmatchableAirError as error:
        logger.warning("%s is left to its lasting block: %s", segments[0], error)
        stage = Segment.Stage.PREVIEWED
        return bool(_short_of(stage, segments).update(stage=stage))


def _match_for_good(segments: Sequence[Segment]) -> None:
    """A block that the engine fails on is halved, until the segment at fault stands alone."""
    try:
        _match(segments, Segment.Stage.DONE)
    except UnmatchableAirError as error:
        if half := len(segments) // 2:
            _match_for_good(segments[:half])
            _match_for_good(segments[half:])
            return
        if not _set_aside(segments[0], error):
            raise
        forget_crashes(Batch.of_segments("live", segments))


@transaction.atomic
def _set_aside(segment: Segment, error: UnmatchableAirError) -> bool:
    lock_channel(segment.channel_id)
    failed_before = PassedOver.objects.filter(
        work=Work.LIVE,
        job__channel=segment.channel_id,
        start__gte=segment.start - timedelta(hours=1),
        start__lt=segment.start,
        lost_file="",
    )
    if failed_before.count() >= MOST_SET_ASIDE and not error.lost_file:
        return False
    if _short_of(Segment.Stage.DONE, [segment]).update(stage=Segment.Stage.SET_ASIDE):
        pass_over(Work.LIVE, segment.job_id, (segment.start, segment.end), error)
        for preview in _delete_previews([segment]):
            update_plays_around(preview)
    return True


def _short_of(stage: Segment.Stage, segments: Sequence[Segment]) -> QuerySet[Segment]:
    """Without those that a move to another station has taken from their channel meanwhile."""
    ids = [segment.pk for segment in segments]
    return Segment.objects.filter(pk__in=ids, channel=segments[0].channel_id, stage__lt=stage)


def _take_to(stage: Segment.Stage, segments: Sequence[Segment]) -> bool:
    starts = [segment.start for segment in segments]
    segments[0].job.passed_over.filter(work=Work.LIVE, start__in=starts).delete()
    return bool(_short_of(stage, segments).update(stage=stage))


def _previews(segments: Sequence[Segment]) -> QuerySet[FingerprintBlock]:
    starts = (segments[0].start, segments[-1].start)
    return segments[0].job.blocks.filter(provisional=True, start__range=starts)


def _delete_previews(segments: Sequence[Segment]) -> list[FingerprintBlock]:
    if previews := list(_previews(segments)):
        _previews(segments).delete()
    for preview in previews:
        transaction.on_commit(partial(default_storage.delete, str(preview.file)), robust=True)
    return previews


def _match(segments: Sequence[Segment], stage: Segment.Stage) -> bool:
    """Takes consecutive segments to `stage` as one block. False if another worker was quicker."""
    job = segments[0].job
    matcher, listener = Matcher.for_channel(job.channel_id, segments[0].start), listener_for(job)
    with blaming_the_air(), guarding(Batch.of_segments("live", segments)):
        return _match_with(matcher, listener, segments, stage)


@retrying_integrity_errors
def _match_with(
    matcher: Matcher, listener: Listener | None, segments: Sequence[Segment], stage: Segment.Stage
) -> bool:
    job, start, end = segments[0].job, segments[0].start, segments[-1].end
    decoded = [decode_segment(segment) for segment in segments]
    samples = np.concatenate([samples for samples, _holes in decoded])
    holes = [hole for _samples, holes in decoded for hole in holes]
    unclaimed = _short_of(stage, segments)
    length_s = sum(segment.duration_s for segment in segments)
    fingerprint = next(fingerprint_blocks([samples], start.timestamp(), length_s + 1), None)
    if fingerprint is None:
        return _take_to(stage, segments)

    if listener:
        matches = hear_block(listener, fingerprint)
    else:
        replacing = list(_previews(segments).values_list("pk", flat=True))
        matches = matcher.match(job, fingerprint, replacing)

    provisional = stage == Segment.Stage.PREVIEWED
    with storing_block(job, fingerprint, matcher.revision, provisional) as block:
        if unclaimed.count() < len(segments):
            return False
        _take_to(stage, segments)
        replaced = [] if provisional else _delete_previews(segments)
        block.end = max(end, start)
        if save_block(block, fingerprint, matches, holes) or replaced:
            update_plays_around(block)
        _advance(job.channel_id, block, float(np.median(fingerprint.levels_db[-10:])))
    return True


def _advance(channel_id: int, block: FingerprintBlock, level_db: float) -> None:
    channel = Channel.objects.only("matched_until").get(pk=channel_id)
    latest = timezone.now() + timedelta(seconds=2 * MAX_AHEAD_S)
    if channel.matched_until and block.end < latest < channel.matched_until:
        channel.matched_until = None  # the clock was set back, and the old edge will not grow
        settle_plays(channel)
    if channel.matched_until is None or block.end >= channel.matched_until:
        channel.matched_until, channel.level_db = block.end, level_db
        channel.save(update_fields=["matched_until", "level_db"])
    settle_plays(channel)
