"""Forms triplets of peaks, and packs a master's triplets into entries of the index.

A triplet is an anchor peak and two peaks that follow it. Its key is the two intervals from the
anchor and the ratio of the two delays, which no change of tempo or pitch alters. Comparing the
anchor's frequency and the span of the delays with a master's then gives the change of pitch and of
tempo.
"""

import numpy as np

from ..arrays import Bytes, Entries, Floats
from ..fingerprints.fingerprint import Peaks
from ..kernels.compiled import kernel

# An anchor's followers lie from 70 ms to 1.4 s after it, and this far above or below it.
NEAREST_FOLLOWER_FRAMES = 3.0
FURTHEST_FOLLOWER_FRAMES = 60.0
WIDEST_OCTAVES = 1.4
# A master's triplets use only its peaks of rank 0, with three followers each. That gives about 15
# entries a second.
MASTER_RANK_LIMIT = 1
MASTER_FAN = 3

# A key is made of three cells: one for each interval, and one for the ratio of the delays.
INTERVAL_STEPS = 36  # cells to an octave, so three to a semitone
INTERVAL_CELLS = int(2 * WIDEST_OCTAVES * INTERVAL_STEPS) + 5  # with spare cells at both ends
RATIO_STEPS = 20  # cells from a ratio of 0 to a ratio of 1
RATIO_CELLS = RATIO_STEPS + 1
KEY_COUNT = INTERVAL_CELLS * INTERVAL_CELLS * RATIO_CELLS

# The columns of an array of triplets. Cells are fractional here, and rounded down in a key.
ANCHOR_FRAME = 0
ANCHOR_OCTAVE = 1
LOW_INTERVAL = 2  # from the anchor to the lower follower, in cells
HIGH_INTERVAL = 3  # from the anchor to the higher follower, in cells
RATIO = 4  # the lower follower's delay over the span, in cells
LOG_SPAN = 5  # log2 of the span, which is the sum of the two delays in frames
_COLUMNS = 6

# An entry is an integer of 63 bits. From the highest bits down, it holds the low bits of its key,
# the anchor's octave, the log of the span, and the anchor's position in frames in the segment.
KEY_BITS, OCTAVE_BITS, SPAN_BITS, POSITION_BITS = 12, 11, 8, 32
SPAN_SHIFT = POSITION_BITS
OCTAVE_SHIFT = SPAN_SHIFT + SPAN_BITS
KEY_SHIFT = OCTAVE_SHIFT + OCTAVE_BITS
POSITION_MASK = (1 << POSITION_BITS) - 1
SPAN_MASK = (1 << SPAN_BITS) - 1
OCTAVE_MASK = (1 << OCTAVE_BITS) - 1
SPAN_STEPS = 32  # to a doubling of the span
ENTRY_OCTAVE_STEPS = 256  # to an octave
LOWEST_ENTRY_OCTAVE, HIGHEST_ENTRY_OCTAVE = 2.0, 9.99  # what the octave's bits can hold

# Keys that share their high bits form a part. Sorting a part's entries as integers puts them in
# order of key, and each key's in order of frequency.
STORED_KEYS = 1 << KEY_BITS
PARTS = -(-KEY_COUNT // STORED_KEYS)


@kernel
def find_triplets(peaks: Peaks, rank_limit: int, fan: int, furthest_frames: float) -> Floats:
    """Combine each anchor with each pair of its `fan` strongest followers.

    Only peaks of a rank below `rank_limit` are used, and followers lie up to `furthest_frames`
    after their anchor. Returns an array of shape (triplets, 6) in order of time, with the columns
    named above.
    """
    chosen = np.flatnonzero(peaks.ranks < rank_limit)
    frames, octaves = peaks.frames[chosen], peaks.octaves[chosen]
    strengths = peaks.strengths[chosen]
    triplets = np.empty((len(frames) * fan * (fan - 1) // 2, _COLUMNS), np.float32)
    strongest = np.empty(fan + 1, np.int64)
    count = 0
    for anchor in range(len(frames)):
        # Keep the strongest followers in order, by insertion.
        followers = 0
        for peak in range(anchor + 1, len(frames)):
            delay = frames[peak] - frames[anchor]
            if delay > furthest_frames:
                break
            if (
                delay >= NEAREST_FOLLOWER_FRAMES
                and abs(octaves[peak] - octaves[anchor]) <= WIDEST_OCTAVES
            ):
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
                triplets[count, ANCHOR_FRAME] = frames[anchor]
                triplets[count, ANCHOR_OCTAVE] = octaves[anchor]
                triplets[count, LOW_INTERVAL] = _interval_cell(octaves[low] - octaves[anchor])
                triplets[count, HIGH_INTERVAL] = _interval_cell(octaves[high] - octaves[anchor])
                triplets[count, RATIO] = low_delay / span * RATIO_STEPS + 0.5
                triplets[count, LOG_SPAN] = np.log2(span)
                count += 1
    return triplets[:count]


@kernel
def _interval_cell(octaves: float) -> float:
    """Convert an interval to cells. Semitones, the commonest, fall in the middle of a cell."""
    return octaves * INTERVAL_STEPS + INTERVAL_CELLS // 2 + 0.5


def entries_of(peaks: Peaks, first_position: int) -> tuple[Bytes, Entries]:
    """Return the part of each of a master's entries, and the entries: both of shape (entries,).

    `first_position` is the frame at which the master starts on its segment's time line.
    """
    triplets = find_triplets(peaks, MASTER_RANK_LIMIT, MASTER_FAN, FURTHEST_FOLLOWER_FRAMES).T
    low, high, ratio = triplets[[LOW_INTERVAL, HIGH_INTERVAL, RATIO]].astype(np.int64)
    parts, keys = np.divmod((low * INTERVAL_CELLS + high) * RATIO_CELLS + ratio, STORED_KEYS)
    octaves = np.rint((triplets[ANCHOR_OCTAVE] - LOWEST_ENTRY_OCTAVE) * ENTRY_OCTAVE_STEPS).astype(
        np.int64
    )
    spans = np.rint(triplets[LOG_SPAN] * SPAN_STEPS).astype(np.int64)
    positions = np.rint(triplets[ANCHOR_FRAME]).astype(np.int64) + first_position
    entries = keys << KEY_SHIFT | octaves << OCTAVE_SHIFT | spans << SPAN_SHIFT | positions
    return parts.astype(np.uint8), entries
