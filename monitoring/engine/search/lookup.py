"""Finds the index entries that a window's triplets may have come from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Entries, Floats, Integers
from ..index.triplets import (
    ANCHOR_OCTAVE,
    ENTRY_OCTAVE_STEPS,
    HIGH_INTERVAL,
    HIGHEST_ENTRY_OCTAVE,
    INTERVAL_CELLS,
    KEY_SHIFT,
    LOG_SPAN,
    LOW_INTERVAL,
    LOWEST_ENTRY_OCTAVE,
    NEAREST_FOLLOWER_FRAMES,
    OCTAVE_MASK,
    OCTAVE_SHIFT,
    RATIO,
    RATIO_CELLS,
    RATIO_STEPS,
    SPAN_MASK,
    SPAN_SHIFT,
    SPAN_STEPS,
    STORED_KEYS,
)
from ..kernels.compiled import kernel
from ..kernels.lanes import prefetch

# Peaks on the air are a little off, so a triplet near the edge of a cell is also looked up in the
# next cell. These say how far off an interval and a peak's time may be.
INTERVAL_SLACK_CELLS = 0.2
TIME_SLACK_FRAMES = 0.8
PREFETCH_AHEAD = 24  # how many turns of a loop ahead its memory is asked for

# The most keys that one triplet is looked up under. The shortest span has the vaguest ratio.
_SHORTEST_SPAN_FRAMES = 2 * NEAREST_FOLLOWER_FRAMES
_MOST_RATIO_CELLS = int(2 * TIME_SLACK_FRAMES * RATIO_STEPS / _SHORTEST_SPAN_FRAMES) + 2
_MOST_PROBES = 2 * 2 * _MOST_RATIO_CELLS  # Each of the two intervals may lie in two cells.


class ChangeRange(NamedTuple):
    """The changes from master to air that a search allows. Tempo too is in octaves: log2(ratio)."""

    lowest_pitch_octaves: float
    highest_pitch_octaves: float
    slowest_octaves: float
    fastest_octaves: float
    most_entries: int  # A probe that finds more is too common to tell masters apart.
    # With 1 the limits of tempo are relative to the change of pitch, as when a tape runs fast.
    tempo_per_pitch: float = 0.0
    known_tempo: float = 0.0  # a ratio, if the range is so narrow that it is as good as known


class TripletHits(NamedTuple):
    """The entries found for some triplets. Triplet n's start at `before_triplet[n]`."""

    entries: Integers  # shape (hits,)
    before_triplet: Integers  # shape (triplets + 1,): the last is the total


class _Probes(NamedTuple):
    """Look-ups of one key each, as parallel arrays of shape (probes,)."""

    triplets: Integers  # the row of the triplet that asks
    starts: Integers  # the part of the segment's entries that is left to read
    ends: Integers
    least: Integers  # the half-open range of entry values wanted, which bounds the pitch
    limits: Integers


@kernel
def look_up(
    triplets: Floats, buckets: NDArray[np.uint32], entries: Entries, allowed: ChangeRange
) -> TripletHits:
    """Find the entries that have a triplet's key, at an allowed change of pitch and tempo.

    `triplets` has shape (triplets, 6). `buckets` and `entries` are those of an `IndexSegment`.
    """
    probes = _probes(triplets, buckets, allowed)
    _bisect(entries, probes.starts, probes.ends, probes.least)
    # Drop the probes that are too common, and count the most hits that the rest can give.
    room = 0
    for probe in range(len(probes.starts)):
        too_far, end = probes.starts[probe] + allowed.most_entries, probes.ends[probe]
        is_common = (too_far < end) & (
            entries[min(too_far, len(entries) - 1)] < probes.limits[probe]
        )
        probes.ends[probe] = probes.starts[probe] if is_common else min(too_far, end)
        room += probes.ends[probe] - probes.starts[probe]
    # Keep the entries whose span, against the triplet's, gives a tempo that is allowed.
    found, before_triplet = np.empty(room + 1, np.int64), np.zeros(len(triplets) + 1, np.int64)
    count = 0
    per_octave_step = np.float32(allowed.tempo_per_pitch / ENTRY_OCTAVE_STEPS)
    slowest, fastest = np.float32(allowed.slowest_octaves), np.float32(allowed.fastest_octaves)
    for probe in range(len(probes.starts)):
        row, limit = probes.triplets[probe], probes.limits[probe]
        pitch = triplets[row, ANCHOR_OCTAVE] - LOWEST_ENTRY_OCTAVE
        offset = np.float32(triplets[row, LOG_SPAN] + allowed.tempo_per_pitch * pitch)
        for at in range(np.uint64(probes.starts[probe]), np.uint64(probes.ends[probe])):
            entry = entries[at]
            if entry >= limit:
                break
            tempo = (
                np.float32(entry >> SPAN_SHIFT & SPAN_MASK) * np.float32(1 / SPAN_STEPS) - offset
            )
            tempo += np.float32(entry >> OCTAVE_SHIFT & OCTAVE_MASK) * per_octave_step
            # Writing every entry, and counting only the good ones, saves a branch.
            found[np.uint64(count)] = entry
            count += int((slowest < tempo) & (tempo < fastest))
        before_triplet[row + 1] = count
    return TripletHits(found[:count], before_triplet)


@kernel
def _probes(triplets: Floats, buckets: NDArray[np.uint32], allowed: ChangeRange) -> _Probes:
    """List the keys to look up: at least one for each triplet, in the triplets' order."""
    table = np.empty((5, len(triplets) * _MOST_PROBES), np.int64)  # a row for each field of _Probes
    count = 0
    for row in range(len(triplets)):
        lowest = _octave_field(triplets[row, ANCHOR_OCTAVE] - allowed.highest_pitch_octaves)
        highest = _octave_field(triplets[row, ANCHOR_OCTAVE] - allowed.lowest_pitch_octaves) + (
            1 << OCTAVE_SHIFT
        )
        low, high = triplets[row, LOW_INTERVAL], triplets[row, HIGH_INTERVAL]
        slack = TIME_SLACK_FRAMES * RATIO_STEPS * np.exp2(-triplets[row, LOG_SPAN])
        first_ratio = max(0, int(triplets[row, RATIO] - slack))
        last_ratio = min(RATIO_STEPS, int(triplets[row, RATIO] + slack))
        for low_cell in range(int(low - INTERVAL_SLACK_CELLS), int(low + INTERVAL_SLACK_CELLS) + 1):
            for high_cell in range(
                int(high - INTERVAL_SLACK_CELLS), int(high + INTERVAL_SLACK_CELLS) + 1
            ):
                for ratio_cell in range(first_ratio, last_ratio + 1):
                    key = (low_cell * INTERVAL_CELLS + high_cell) * RATIO_CELLS + ratio_cell
                    stored = key % STORED_KEYS << KEY_SHIFT
                    table[0, count] = row
                    table[1, count], table[2, count] = buckets[key], buckets[key + 1]
                    table[3, count], table[4, count] = stored + lowest, stored + highest
                    count += 1
    return _Probes(
        table[0, :count], table[1, :count], table[2, :count], table[3, :count], table[4, :count]
    )


@kernel
def _octave_field(octave: float) -> int:
    """Return an octave as it is packed into an entry."""
    inside = min(max(octave, LOWEST_ENTRY_OCTAVE), HIGHEST_ENTRY_OCTAVE)
    return int((inside - LOWEST_ENTRY_OCTAVE) * ENTRY_OCTAVE_STEPS + 0.5) << OCTAVE_SHIFT


@kernel
def _bisect(entries: Entries, starts: Integers, ends: Integers, least: Integers) -> None:
    """Move each start forward to its first entry of at least `least`, by binary search.

    All the searches take one step before any takes the next, so that their cache misses overlap.
    """
    lengths = ends - starts
    waiting = np.flatnonzero(lengths)
    count = len(waiting)
    while count:
        left = 0
        for turn in range(count):
            ahead = np.uint64(waiting[min(turn + PREFETCH_AHEAD, count - 1)])
            prefetch(entries, starts[ahead] + (lengths[ahead] >> 1))
            probe = np.uint64(waiting[turn])
            half = lengths[probe] >> 1
            is_later = np.int64(entries[np.uint64(starts[probe] + half)] < least[probe])
            starts[probe] += is_later * (half + 1)
            lengths[probe] = half + is_later * (lengths[probe] - 2 * half - 1)
            waiting[np.uint64(left)] = probe
            left += lengths[probe] > 0
        count = left
