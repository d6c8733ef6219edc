"""Finds the index entries that a window's triplets may have come from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Entries, Floats, Integers
from ..index.triplets import (
    ENTRY_OCTAVE_STEPS,
    ENTRY_OCTAVES,
    HIGH_INTERVAL,
    INTERVAL_CELLS,
    KEY_SHIFT,
    LOG_SPAN,
    LOW_INTERVAL,
    OCTAVE,
    OCTAVE_MASK,
    OCTAVE_SHIFT,
    RATIO,
    RATIO_CELLS,
    RATIO_STEPS,
    SPAN_SHIFT,
    SPAN_STEPS,
    STORED_KEYS,
)
from ..kernels.compiled import kernel
from ..kernels.lanes import prefetch

INTERVAL_SLACK = 0.2  # of a cell: nearer than this to an edge, the neighbour is probed too
TIME_SLACK_FRAMES = 0.8
PREFETCH_AHEAD = 24


class ChangeRange(NamedTuple):
    """The changes that a search allows, in octaves."""

    lowest_pitch: float
    highest_pitch: float
    slowest: float
    fastest: float
    tempo_per_pitch: float  # 1 where the tempo limits move with the pitch
    most_entries: int  # a probe with more is too common to tell masters apart
    known_tempo: float = 0.0  # a ratio, where the range is so narrow that it is as good as known


class Hits(NamedTuple):
    entries: Integers
    before_triplet: Integers  # how many hits precede each triplet's, and the total


class _Probes(NamedTuple):
    triplets: Integers
    starts: Integers
    ends: Integers
    least: Integers  # the range of entries wanted
    limits: Integers


@kernel
def look_up(
    triplets: Floats, buckets: NDArray[np.uint32], entries: Entries, allowed: ChangeRange
) -> Hits:
    probes = _probes(triplets, buckets, allowed)
    _bisect(entries, probes.starts, probes.ends, probes.least)
    room = 0
    for probe in range(len(probes.starts)):
        too_far, end = probes.starts[probe] + allowed.most_entries, probes.ends[probe]
        is_common = (too_far < end) & (
            entries[min(too_far, len(entries) - 1)] < probes.limits[probe]
        )
        probes.ends[probe] = probes.starts[probe] if is_common else min(too_far, end)
        room += probes.ends[probe] - probes.starts[probe]
    found, before_triplet = np.empty(room + 1, np.int64), np.zeros(len(triplets) + 1, np.int64)
    count = 0
    per_octave_step = np.float32(allowed.tempo_per_pitch / ENTRY_OCTAVE_STEPS)
    slowest, fastest = np.float32(allowed.slowest), np.float32(allowed.fastest)
    for probe in range(len(probes.starts)):
        row, limit = probes.triplets[probe], probes.limits[probe]
        pitch = triplets[row, OCTAVE] - ENTRY_OCTAVES[0]
        offset = np.float32(triplets[row, LOG_SPAN] + allowed.tempo_per_pitch * pitch)
        for at in range(np.uint64(probes.starts[probe]), np.uint64(probes.ends[probe])):
            entry = entries[at]
            if entry >= limit:
                break
            tempo = np.float32(entry >> SPAN_SHIFT & 255) * np.float32(1 / SPAN_STEPS) - offset
            tempo += np.float32(entry >> OCTAVE_SHIFT & OCTAVE_MASK) * per_octave_step
            found[np.uint64(count)] = entry
            count += int((slowest < tempo) & (tempo < fastest))
        before_triplet[row + 1] = count
    return Hits(found[:count], before_triplet)


@kernel
def _probes(triplets: Floats, buckets: NDArray[np.uint32], allowed: ChangeRange) -> _Probes:
    """At least one for each triplet, in their order."""
    most_ratios = int(2 * TIME_SLACK_FRAMES * RATIO_STEPS / 6) + 2
    table = np.empty((5, len(triplets) * 4 * most_ratios), np.int64)
    count = 0
    for row in range(len(triplets)):
        lowest = _octave_field(triplets[row, OCTAVE] - allowed.highest_pitch)
        highest = _octave_field(triplets[row, OCTAVE] - allowed.lowest_pitch) + (1 << OCTAVE_SHIFT)
        low, high = triplets[row, LOW_INTERVAL], triplets[row, HIGH_INTERVAL]
        slack = TIME_SLACK_FRAMES * RATIO_STEPS * np.exp2(-triplets[row, LOG_SPAN])
        first_ratio = max(0, int(triplets[row, RATIO] - slack))
        last_ratio = min(RATIO_STEPS, int(triplets[row, RATIO] + slack))
        for low_cell in range(int(low - INTERVAL_SLACK), int(low + INTERVAL_SLACK) + 1):
            for high_cell in range(int(high - INTERVAL_SLACK), int(high + INTERVAL_SLACK) + 1):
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
    inside = min(max(octave, ENTRY_OCTAVES[0]), ENTRY_OCTAVES[1])
    return int((inside - ENTRY_OCTAVES[0]) * ENTRY_OCTAVE_STEPS + 0.5) << OCTAVE_SHIFT


@kernel
def _bisect(entries: Entries, starts: Integers, ends: Integers, least: Integers) -> None:
    """Moves each start to its first entry of at least `least`.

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
