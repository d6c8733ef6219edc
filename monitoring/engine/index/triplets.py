"""Triplets of peaks, whose shape neither tempo nor pitch changes, and their index entries."""

import numpy as np

from ..arrays import Bytes, Entries, Floats
from ..fingerprints.fingerprint import Peaks
from ..kernels.compiled import kernel

NEAREST_FRAMES, FURTHEST_FRAMES = 3.0, 60.0  # where an anchor's followers lie
WIDEST_OCTAVES = 1.4
INTERVAL_STEPS = 36  # to an octave
RATIO_STEPS = 20
MASTER_FAN = 3

INTERVAL_CELLS = int(2 * WIDEST_OCTAVES * INTERVAL_STEPS) + 5
RATIO_CELLS = RATIO_STEPS + 1
KEYS = INTERVAL_CELLS * INTERVAL_CELLS * RATIO_CELLS

# The columns of a triplet. The intervals and the ratio are in cells, not yet rounded down.
FRAME, OCTAVE, LOW_INTERVAL, HIGH_INTERVAL, RATIO, LOG_SPAN = range(6)

# An entry is 63 bits: the low bits of its key (12), the anchor's frequency (11), the log of the
# span (8) and a position (32). Keys that share their high bits form a part, and sorting a part's
# entries sorts each key's by frequency.
POSITION_BITS = 32
SPAN_SHIFT, OCTAVE_SHIFT, KEY_SHIFT = POSITION_BITS, POSITION_BITS + 8, POSITION_BITS + 19
POSITION_MASK, OCTAVE_MASK = (1 << POSITION_BITS) - 1, (1 << 11) - 1
STORED_KEYS = 1 << 12
PARTS = -(-KEYS // STORED_KEYS)
SPAN_STEPS = 32
ENTRY_OCTAVE_STEPS, ENTRY_OCTAVES = 256, (2.0, 9.99)


@kernel
def find_triplets(peaks: Peaks, rank_limit: int, fan: int, furthest_frames: float) -> Floats:
    """Each anchor with each pair of its `fan` strongest followers, in order of time."""
    chosen = np.flatnonzero(peaks.ranks < rank_limit)
    frames, octaves, strengths = (
        peaks.frames[chosen],
        peaks.octaves[chosen],
        peaks.strengths[chosen],
    )
    triplets = np.empty((len(frames) * fan * (fan - 1) // 2, 6), np.float32)
    strongest = np.empty(fan + 1, np.int64)
    count = 0
    for anchor in range(len(frames)):
        followers = 0
        for peak in range(anchor + 1, len(frames)):
            delay = frames[peak] - frames[anchor]
            if delay > furthest_frames:
                break
            if delay >= NEAREST_FRAMES and abs(octaves[peak] - octaves[anchor]) <= WIDEST_OCTAVES:
                place = followers
                while place and strengths[strongest[place - 1]] < strengths[peak]:
                    strongest[place] = strongest[place - 1]
                    place -= 1
                strongest[place] = peak
                followers = min(fan, followers + 1)
        for second in range(1, followers):
            for first in range(second):
                low, high = strongest[first], strongest[second]
                if octaves[low] > octaves[high]:
                    low, high = high, low
                low_delay = frames[low] - frames[anchor]
                span = low_delay + frames[high] - frames[anchor]
                triplets[count, FRAME] = frames[anchor]
                triplets[count, OCTAVE] = octaves[anchor]
                triplets[count, LOW_INTERVAL] = _interval_cell(octaves[low] - octaves[anchor])
                triplets[count, HIGH_INTERVAL] = _interval_cell(octaves[high] - octaves[anchor])
                triplets[count, RATIO] = low_delay / span * RATIO_STEPS + 0.5
                triplets[count, LOG_SPAN] = np.log2(span)
                count += 1
    return triplets[:count]


@kernel
def _interval_cell(octaves: float) -> float:
    # Semitones, the commonest intervals, fall in the middle of a cell.
    return octaves * INTERVAL_STEPS + INTERVAL_CELLS // 2 + 0.5


def entries_of(peaks: Peaks, first_position: int) -> tuple[Bytes, Entries]:
    """A master's entries, placed on its segment's time line, and the part of each."""
    triplets = find_triplets(peaks, 1, MASTER_FAN, FURTHEST_FRAMES).T
    low, high, ratio = triplets[[LOW_INTERVAL, HIGH_INTERVAL, RATIO]].astype(np.int64)
    parts, keys = np.divmod((low * INTERVAL_CELLS + high) * RATIO_CELLS + ratio, STORED_KEYS)
    octaves = np.rint((triplets[OCTAVE] - ENTRY_OCTAVES[0]) * ENTRY_OCTAVE_STEPS).astype(np.int64)
    spans = np.rint(triplets[LOG_SPAN] * SPAN_STEPS).astype(np.int64)
    positions = np.rint(triplets[FRAME]).astype(np.int64) + first_position
    entries = keys << KEY_SHIFT | octaves << OCTAVE_SHIFT | spans << SPAN_SHIFT | positions
    return parts.astype(np.uint8), entries
