"""Notes which seconds of a block sound like music, so that this outlives its fingerprints."""

import time
from itertools import pairwise

import numpy as np
from django.db.models import QuerySet

from catalog.batches import BATCH_SIZE
from monitoring.air.stretches import Stretches
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.search.talk import is_talk
from monitoring.engine.units import FRAMES_PER_S
from monitoring.matching.block_files import load_fingerprint
from monitoring.models import FingerprintBlock
from portal.database.lock_timeout import catching_up
from portal.tasks import enqueue

WINDOW_S = 6  # what the measure of talk is tuned for
# The deviation of the strongest peaks' strengths, in their steps. Hiss has 3, and music 4 to 25.
LEAST_MUSIC_SPREAD = 3.5
TURN_S = 60


def find_music(block: Fingerprint) -> list[list[float]]:
    """Start and end of each stretch, in seconds from the block's start."""
    windows = max(1, round(block.duration_s / WINDOW_S))
    edges_s = np.linspace(0, block.duration_s, windows + 1).round(2).tolist()
    music = Stretches(window for window in pairwise(edges_s) if _is_music(block, *window))
    return [list(stretch) for stretch in music]


def _is_music(block: Fingerprint, start_s: float, end_s: float) -> bool:
    frames = start_s * FRAMES_PER_S, end_s * FRAMES_PER_S
    peaks = block.peaks.between(*frames)
    strongest = peaks.strengths[peaks.ranks == 0]
    if not len(strongest) or strongest.std() < LEAST_MUSIC_SPREAD:
        return False
    return not is_talk(peaks, *frames)


def measure_blocks(blocks: QuerySet[FingerprintBlock]) -> None:
    """Those among them that an earlier release stored. One that cannot be read stays unmeasured."""
    done_id = 0
    with catching_up():
        while batch := _unmeasured(blocks, done_id):
            _measure(batch)
            done_id = batch[-1].pk


def measure_old_blocks(done_id: int = 0) -> None:
    """A turn of the same for all blocks: the oldest first, as they are the next to expire."""
    deadline = time.monotonic() + TURN_S
    while batch := _unmeasured(FingerprintBlock.objects.all(), done_id):
        _measure(batch)
        done_id = batch[-1].pk
        if time.monotonic() > deadline:
            enqueue(measure_old_blocks, done_id)
            return


def _unmeasured(blocks: QuerySet[FingerprintBlock], done_id: int) -> list[FingerprintBlock]:
    waiting = blocks.filter(music__isnull=True, pk__gt=done_id).exclude(file="")
    return list(waiting.order_by("pk")[:BATCH_SIZE])


def _measure(blocks: list[FingerprintBlock]) -> None:
    for block in blocks:
        if fingerprint := load_fingerprint(block):
            block.music = find_music(fingerprint)
    measured = [block for block in blocks if block.music is not None]
    FingerprintBlock.objects.filter(music__isnull=True).bulk_update(measured, ["music"])
