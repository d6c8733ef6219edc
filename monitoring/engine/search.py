"""Looks the air's triplets up in the index, and lets the hits vote for places in masters."""

from typing import NamedTuple

import numpy as np

from .arrays import Doubles, Entries, Flags, Floats, Integers
from .compiled import kernel
from .follow import Line
from .index import Index
from .segment import SPACING_FRAMES
from .triplets import (
    ENTRY_OCTAVE_STEPS,
    ENTRY_OCTAVES,
    FRAME,
    HIGH_INTERVAL,
    INTERVAL_CELLS,
    KEY_SHIFT,
    LOG_SPAN,
    LOW_INTERVAL,
    OCTAVE,
    OCTAVE_SHIFT,
    POSITION_BITS,
    RATIO,
    RATIO_CELLS,
    RATIO_STEPS,
    SPAN_SHIFT,
    SPAN_STEPS,
)

INTERVAL_SLACK = 0.2  # of a cell: nearer than this to an edge, the neighbour is probed too
TIME_SLACK_FRAMES = 0.8
VOTE_FRAMES, VOTE_PITCH_STEPS, VOTE_TEMPO_STEPS = 24, 36, 5  # a cell; steps to an octave
FULL_VOTE = 9.0  # less the logarithm of the triplet's hits: a rare one says more
FEWEST_VOTES = 9.0  # so never one anchor alone
CANDIDATES = 8
CANDIDATES_OF_ONE_MASTER = 6  # music that loops must leave room for a rival mix

# The columns of a hit, and then of a candidate.
_AIR_FRAME, _POSITION, _PITCH, _TEMPO, _WEIGHT, _MASTER = range(6)


class Range(NamedTuple):
    """The changes that a search allows, in octaves."""

    lowest_pitch: float
    highest_pitch: float
    slowest: float
    fastest: float
    tempo_per_pitch: float  # 1 where the tempo limits move with the pitch
    most_entries: int  # a probe with more is too common to tell masters apart


def find_candidates(index: Index, triplets: Floats, allowed: Range) -> list[tuple[str, Line]]:
    """The best-supported places for a few seconds of air, the best first."""
    found = []
    for segment, active in zip(index.segments, index.active, strict=True):
        hits = _look_up(triplets, segment.buckets, segment.entries, allowed)
        for row in _vote(hits, segment.positions, active).tolist():
            line = Line(row[_AIR_FRAME], row[_POSITION], 2 ** row[_TEMPO], row[_PITCH])
            found.append((row[_WEIGHT], segment.keys[int(row[_MASTER])], line))
    found.sort(reverse=True)
    return [(key, line) for _, key, line in found[:CANDIDATES]]


@kernel
def _look_up(triplets: Floats, buckets: np.ndarray, entries: Entries, allowed: Range) -> Doubles:
    hits = np.empty((4096, 5))
    count = 0
    for row in range(len(triplets)):
        frame, octave, log_span = (
            triplets[row, FRAME],
            triplets[row, OCTAVE],
            triplets[row, LOG_SPAN],
        )
        lowest = _octave_field(octave - allowed.highest_pitch)
        highest = _octave_field(octave - allowed.lowest_pitch) + (1 << OCTAVE_SHIFT)
        low, high = triplets[row, LOW_INTERVAL], triplets[row, HIGH_INTERVAL]
        ratio, slack = triplets[row, RATIO], TIME_SLACK_FRAMES * RATIO_STEPS * np.exp2(-log_span)
        first_hit = count
        for low_cell in range(int(low - INTERVAL_SLACK), int(low + INTERVAL_SLACK) + 1):
            for high_cell in range(int(high - INTERVAL_SLACK), int(high + INTERVAL_SLACK) + 1):
                for ratio_cell in range(
                    max(0, int(ratio - slack)), min(RATIO_STEPS, int(ratio + slack)) + 1
                ):
                    key = (low_cell * INTERVAL_CELLS + high_cell) * RATIO_CELLS + ratio_cell
                    end = np.int64(buckets[key + 1]).item()
                    at = _first_from(
                        entries, np.int64(buckets[key]).item(), end, key << KEY_SHIFT | lowest
                    )
                    limit = np.uint64((key << KEY_SHIFT) + highest)
                    if (
                        at + allowed.most_entries < end
                        and entries[at + allowed.most_entries] < limit
                    ):
                        continue
                    while count + allowed.most_entries > len(hits):
                        hits = np.concatenate((hits, np.empty_like(hits)))
                    while at < end and entries[at] < limit:
                        entry = np.int64(entries[at])
                        field = entry >> OCTAVE_SHIFT & (1 << KEY_SHIFT - OCTAVE_SHIFT) - 1
                        pitch = octave - ENTRY_OCTAVES[0] - field / ENTRY_OCTAVE_STEPS
                        tempo = (entry >> SPAN_SHIFT & 255) / SPAN_STEPS - log_span
                        hits[count, _AIR_FRAME] = frame
                        hits[count, _POSITION] = entry & (1 << POSITION_BITS) - 1
                        hits[count, _PITCH] = pitch
                        hits[count, _TEMPO] = tempo
                        tempo -= allowed.tempo_per_pitch * pitch
                        count += (allowed.slowest < tempo) & (tempo < allowed.fastest)
                        at += 1
        if count > first_hit:
            weight = max(1.0, FULL_VOTE - np.log(1.0 + count - first_hit))
            for hit in range(first_hit, count):
                hits[hit, _WEIGHT] = weight
    return hits[:count]


@kernel
def _octave_field(octave: float) -> int:
    inside = min(max(octave, ENTRY_OCTAVES[0]), ENTRY_OCTAVES[1])
    return int((inside - ENTRY_OCTAVES[0]) * ENTRY_OCTAVE_STEPS + 0.5) << OCTAVE_SHIFT


@kernel
def _first_from(entries: Entries, low: int, high: int, least: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if entries[middle] < np.uint64(least):
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _tally(hits: Doubles) -> tuple[Integers, Floats]:
    """Each hit's cell on two grids half a cell apart, and the votes of the cells."""
    size = 16
    while size < 4 * len(hits):
        size *= 2
    names, votes = np.zeros(size, np.int64), np.zeros(size, np.float32)
    last_anchor = np.full(size, -1, np.float32)
    cells = np.empty(2 * len(hits), np.int64)
    centre = (hits[0, _AIR_FRAME] + hits[-1, _AIR_FRAME]) / 2
    for hit in range(len(hits)):
        anchor, tempo = np.float32(hits[hit, _AIR_FRAME]), hits[hit, _TEMPO]
        position = hits[hit, _POSITION] - (anchor - centre) * np.exp2(np.float32(tempo))
        for grid in range(2):
            name = int(position / VOTE_FRAMES + grid / 2) << 9
            name = (name | int(hits[hit, _PITCH] * VOTE_PITCH_STEPS + 256.5 + grid / 2)) << 6
            name = (name | int(tempo * VOTE_TEMPO_STEPS + 32.5)) << 1 | grid
            cell = (name * 0x2545F4914F6CDD1D >> 32) & (size - 1)
            while names[cell] != 0 and names[cell] != name:
                cell = (cell + 1) & (size - 1)
            names[cell], cells[2 * hit + grid] = name, cell
            if last_anchor[cell] != anchor:
                last_anchor[cell] = anchor
                votes[cell] += hits[hit, _WEIGHT]
    return cells, votes


@kernel
def _vote(hits: Doubles, positions: Integers, active: Flags) -> Doubles:
    """The lines through the hits of the best cells."""
    found = np.empty((CANDIDATES, 6))
    if len(hits) < 2:
        return found[:0]
    cells, votes = _tally(hits)
    ballots = np.flatnonzero(votes[cells] >= FEWEST_VOTES)
    members = np.empty(len(ballots), np.int64)
    count = 0
    for _ in range(8 * CANDIDATES):
        best, most = -1, 0.0
        for ballot in ballots:
            if votes[cells[ballot]] > most:
                best, most = cells[ballot], votes[cells[ballot]]
        if best < 0 or count == CANDIDATES:
            break
        votes[best] = 0
        size = 0
        for ballot in ballots:
            if cells[ballot] == best:
                members[size] = ballot >> 1
                size += 1
        frame, position, pitch, tempo = _middle_line(hits, members[:size])
        master = np.searchsorted(positions, int(position) + SPACING_FRAMES // 2) - 1
        position -= positions[master]
        siblings, repeated = 0, False
        for other in found[:count]:
            if other[_MASTER] == master:
                there = other[_POSITION] + (frame - other[_AIR_FRAME]) * np.exp2(other[_TEMPO])
                siblings += 1
                repeated |= abs(there - position) < 2 and abs(other[_PITCH] - pitch) < 0.01
        if master >= 0 and active[master] and siblings < CANDIDATES_OF_ONE_MASTER and not repeated:
            row = found[count]
            row[_AIR_FRAME], row[_POSITION], row[_PITCH], row[_TEMPO] = (
                frame,
                position,
                pitch,
                tempo,
            )
            row[_WEIGHT], row[_MASTER] = most, master
            count += 1
    return found[:count]


@kernel
def _middle_line(hits: Doubles, members: Integers) -> tuple[float, float, float, float]:
    """Medians, which the strays in a cell do not move."""
    values = np.empty(len(members))
    middle = np.empty(4)
    for column in (_AIR_FRAME, _PITCH, _TEMPO, _POSITION):
        for count, hit in enumerate(members):
            value = hits[hit, column]
            if column == _POSITION:
                value -= (hits[hit, _AIR_FRAME] - middle[_AIR_FRAME]) * np.exp2(middle[_TEMPO])
            place = count
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place] = value
        middle[column] = (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2
    return middle[_AIR_FRAME], middle[_POSITION], middle[_PITCH], middle[_TEMPO]
