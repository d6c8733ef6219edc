"""Lets the hits of a window's triplets vote for places in masters."""

from math import log2

import numpy as np

from ..arrays import Doubles, Flags, Floats, Integers, Words
from ..index.folder import Index
from ..index.segment import SPACING_FRAMES
from ..index.triplets import (
    ENTRY_OCTAVE_STEPS,
    ENTRY_OCTAVES,
    FRAME,
    LOG_SPAN,
    OCTAVE,
    OCTAVE_MASK,
    OCTAVE_SHIFT,
    POSITION_MASK,
    SPAN_SHIFT,
    SPAN_STEPS,
)
from ..kernels.compiled import kernel
from .alignment import Alignment
from .lookup import ChangeRange, Hits, look_up
from .word_filter import BEST, vouch

__all__ = ["ChangeRange", "find_candidates"]

# A cell's size. With the tempo known, places need not allow for its error.
VOTE_FRAMES, KNOWN_TEMPO_VOTE_FRAMES = 24, 4
VOTE_PITCH_STEPS, VOTE_TEMPO_STEPS = 36, 5  # to an octave
FULL_VOTE = 9.0  # less the logarithm of the triplet's hits: a rare one says more
FEWEST_VOTES = 9.0  # so never one anchor alone
CANDIDATES = 8
CANDIDATES_OF_ONE_MASTER = 6  # music that loops must leave room for a rival mix

_SPANS = np.exp2(np.arange(256) / SPAN_STEPS)
# The columns of a ballot, and then of a candidate.
_AIR_FRAME, _POSITION, _PITCH, _TEMPO, _WEIGHT, _MASTER = range(6)


def find_candidates(
    index: Index, triplets: Floats, allowed: ChangeRange, phases: Words | None = None
) -> list[tuple[str, Alignment]]:
    """The best-supported places for a few seconds of air, the best first.

    With the air's `thinned_phases` at a known tempo, the places that its words vouch for follow.
    """
    voted, vouched, tempo = [], [], allowed.known_tempo
    for segment, active in zip(index.segments, index.active, strict=True):
        if not len(triplets) or not len(segment.entries):
            continue
        hits = look_up(triplets, segment.buckets, segment.entries, allowed)
        for row in _vote(triplets, hits, tempo, segment.positions, active).tolist():
            line = Alignment(row[_AIR_FRAME], row[_POSITION], 2 ** row[_TEMPO], row[_PITCH])
            voted.append((row[_WEIGHT], segment.keys[int(row[_MASTER])], line))
        if phases is not None:
            for frame, position, surprise in vouch(
                triplets, hits, segment.time_line, phases, tempo
            ).tolist():
                number = segment.positions.searchsorted(int(position), "right") - 1
                if surprise and active[number]:
                    line = Alignment(
                        frame, position - int(segment.positions[number]), tempo, log2(tempo)
                    )
                    vouched.append((surprise, segment.keys[number], line))
    best = sorted(voted, reverse=True)[:CANDIDATES] + sorted(vouched, reverse=True)[:BEST]
    return [(key, line) for _, key, line in best]


@kernel
def _ballots(triplets: Floats, hits: Hits, known_tempo: float, cell_frames: int) -> Doubles:
    """The hits that have enough company in their place to matter: few, in a large index."""
    entries, before_triplet = hits
    size = 64
    while size < min(16 * len(entries), 1 << 21):
        size *= 2
    company = np.zeros(size + 2, np.uint8)
    places, weights = np.empty(len(entries), np.uint32), np.empty(len(triplets))
    centre = (triplets[0, FRAME] + triplets[-1, FRAME]) / 2
    for row in range(len(triplets)):
        first, end = before_triplet[row], before_triplet[row + 1]
        if end > first:
            weights[row] = max(1.0, FULL_VOTE - np.log(np.float32(1 + end - first)))
            weight, ahead = int(weights[row]) + 1, triplets[row, FRAME] - centre
            per_span = 0.0 if known_tempo else ahead * np.exp2(-triplets[row, LOG_SPAN])
            for hit in range(np.uint64(first), np.uint64(end)):
                moved = known_tempo * ahead + per_span * _SPANS[entries[hit] >> SPAN_SHIFT & 255]
                cell = int(((entries[hit] & POSITION_MASK) - moved) * (1 / cell_frames))
                place = np.uint32((cell & size - 1) + 1)
                places[hit], company[place] = place, min(255, company[place] + weight)
    ballots = np.empty((len(entries), 5))
    count = 0
    for row in range(len(triplets)):
        for hit in range(np.uint64(before_triplet[row]), np.uint64(before_triplet[row + 1])):
            place = places[hit]
            near = company[place] + max(
                company[np.uint32(place - 1)], company[np.uint32(place + 1)]
            )
            if near > FEWEST_VOTES:
                entry = entries[hit]
                octave = (
                    ENTRY_OCTAVES[0] + (entry >> OCTAVE_SHIFT & OCTAVE_MASK) / ENTRY_OCTAVE_STEPS
                )
                tempo = (entry >> SPAN_SHIFT & 255) / SPAN_STEPS - triplets[row, LOG_SPAN]
                ballots[count, _AIR_FRAME] = triplets[row, FRAME]
                ballots[count, _POSITION] = entry & POSITION_MASK
                ballots[count, _PITCH] = triplets[row, OCTAVE] - octave
                ballots[count, _TEMPO] = np.log2(known_tempo) if known_tempo else tempo
                ballots[count, _WEIGHT] = weights[row]
                count += 1
    return ballots[:count]


@kernel
def _tally(ballots: Doubles, cell_frames: int) -> tuple[Integers, Floats]:
    """Each ballot's cell on two grids half a cell apart, and the votes of the cells."""
    size = 16
    while size < 4 * len(ballots):
        size *= 2
    names, votes = np.zeros(size, np.int64), np.zeros(size, np.float32)
    last_anchor = np.full(size, -1, np.float32)
    cells = np.empty(2 * len(ballots), np.int64)
    centre = (ballots[0, _AIR_FRAME] + ballots[-1, _AIR_FRAME]) / 2
    for ballot in range(len(ballots)):
        anchor, tempo = np.float32(ballots[ballot, _AIR_FRAME]), ballots[ballot, _TEMPO]
        position = ballots[ballot, _POSITION] - (anchor - centre) * np.exp2(np.float32(tempo))
        for grid in range(2):
            name = int(position / cell_frames + grid / 2) << 9
            name = (name | int(ballots[ballot, _PITCH] * VOTE_PITCH_STEPS + 256.5 + grid / 2)) << 6
            name = (name | int(tempo * VOTE_TEMPO_STEPS + 32.5)) << 1 | grid
            cell = (name * 0x2545F4914F6CDD1D >> 38) & (size - 1)
            while names[cell] != 0 and names[cell] != name:
                cell = (cell + 1) & (size - 1)
            names[cell], cells[2 * ballot + grid] = name, cell
            if last_anchor[cell] != anchor:
                last_anchor[cell] = anchor
                votes[cell] += ballots[ballot, _WEIGHT]
    return cells, votes


@kernel
def _vote(
    triplets: Floats, hits: Hits, known_tempo: float, positions: Integers, active: Flags
) -> Doubles:
    """The lines through the ballots of the best cells."""
    found = np.empty((CANDIDATES, 6))
    cell_frames = KNOWN_TEMPO_VOTE_FRAMES if known_tempo else VOTE_FRAMES
    ballots = _ballots(triplets, hits, known_tempo, cell_frames)
    if len(ballots) < 2:
        return found[:0]
    cells, votes = _tally(ballots, cell_frames)
    strong = np.flatnonzero(votes[cells] >= FEWEST_VOTES)
    cells, members = cells[strong], np.empty(len(strong), np.int64)
    count = 0
    for _ in range(8 * CANDIDATES):
        best, most = -1, 0.0
        for cell in cells:
            if votes[cell] > most:
                best, most = cell, votes[cell]
        if best < 0 or count == CANDIDATES:
            break
        votes[best] = 0
        size = 0
        for at in range(len(cells)):
            if cells[at] == best:
                members[size] = strong[at] >> 1
                size += 1
        frame, position, pitch, tempo = _middle_line(ballots, members[:size])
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
def _middle_line(ballots: Doubles, members: Integers) -> tuple[float, float, float, float]:
    """Medians, which the strays in a cell do not move."""
    values = np.empty(len(members))
    middle = np.empty(4)
    for column in (_AIR_FRAME, _PITCH, _TEMPO, _POSITION):
        for count, ballot in enumerate(members):
            value = ballots[ballot, column]
            if column == _POSITION:
                value -= (ballots[ballot, _AIR_FRAME] - middle[_AIR_FRAME]) * np.exp2(
                    middle[_TEMPO]
                )
            place = count
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place] = value
        middle[column] = (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2
    return middle[_AIR_FRAME], middle[_POSITION], middle[_PITCH], middle[_TEMPO]
