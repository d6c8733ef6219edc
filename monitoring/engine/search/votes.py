"""Lets the hits of a window's triplets vote for alignments with masters.

Each hit implies a position, a pitch and a tempo. The hits of a real play imply nearly the same ones
and fall into one cell, while chance hits scatter. The cells with the most votes become candidates.
"""

from collections.abc import Iterator
from math import log2

import numpy as np

from ..arrays import Doubles, Flags, Floats, Integers, Words
from ..index.folder import Index
from ..index.segment import SPACING_FRAMES, IndexSegment
from ..index.triplets import (
    ANCHOR_FRAME,
    ANCHOR_OCTAVE,
    ENTRY_OCTAVE_STEPS,
    LOG_SPAN,
    LOWEST_ENTRY_OCTAVE,
    OCTAVE_MASK,
    OCTAVE_SHIFT,
    POSITION_MASK,
    SPAN_MASK,
    SPAN_SHIFT,
    SPAN_STEPS,
)
from ..kernels.compiled import kernel
from .alignment import Alignment, Candidate
from .lookup import ChangeRange, TripletHits, look_up
from .word_filter import MOST_FILTERED_HITS, filter_hits

# The size of a cell, in position, pitch and tempo. These and the votes were tuned on the benchmark.
VOTE_FRAMES = 24
KNOWN_TEMPO_VOTE_FRAMES = 4  # With the tempo known, positions need not allow for its error.
VOTE_PITCH_STEPS = 36  # cells to an octave
VOTE_TEMPO_STEPS = 5  # cells to a doubling

# A hit weighs FULL_VOTE less the logarithm of its triplet's hits, since a rare triplet says more.
# An anchor votes once in a cell, so one anchor alone never reaches FEWEST_VOTES.
FULL_VOTE = 9.0
LEAST_VOTE = 1.0
FEWEST_VOTES = 9.0

MOST_CANDIDATES = 8  # from one window
MOST_CANDIDATES_OF_ONE_MASTER = 6  # Music that loops must leave room for a rival mix.
MOST_CELLS_TRIED = 8 * MOST_CANDIDATES  # Many cells only repeat a candidate.
# Two candidates of a master that are this close are the same.
SAME_CANDIDATE_FRAMES = 2
SAME_CANDIDATE_OCTAVES = 0.01

# Both tables of counts are hash tables whose size is a power of two.
_COMPANY_SLOTS_PER_HIT, _FEWEST_COMPANY_SLOTS, _MOST_COMPANY_SLOTS = 16, 64, 1 << 21
_MOST_COMPANY = 255  # It is counted in a byte.
_VOTE_SLOTS_PER_BALLOT, _FEWEST_VOTE_SLOTS = 4, 16
# A cell's name packs its position, pitch, tempo and grid into one integer. The offsets make pitch
# and tempo positive, and round them.
_PITCH_BITS, _TEMPO_BITS = 9, 6
_PITCH_OFFSET, _TEMPO_OFFSET = (1 << _PITCH_BITS) / 2 + 0.5, (1 << _TEMPO_BITS) / 2 + 0.5
_HASH_MULTIPLIER, _HASH_SHIFT = 0x2545F4914F6CDD1D, 38  # scatter the names over the slots

_SPAN_FRAMES = np.exp2(np.arange(SPAN_MASK + 1) / SPAN_STEPS)  # for each value of an entry's span
# The columns of a ballot. A candidate has one more, the master's number. Pitch and tempo are in
# octaves. A ballot's position is in the segment, and a candidate's is in its master.
_AIR_FRAME, _POSITION, _PITCH, _TEMPO, _WEIGHT, _MASTER = range(6)
_BALLOT_COLUMNS, _CANDIDATE_COLUMNS = 5, 6


def find_candidates(
    index: Index, triplets: Floats, allowed: ChangeRange, phases: Words | None = None
) -> list[Candidate]:
    """Return the candidates with the most votes for a few seconds of air, the best first.

    `triplets` has shape (triplets, 6). `phases` are the air's `thinned_phases` at the range's known
    tempo. If they are given, the hits that pass the word filter follow those that won a vote.
    """
    voted: list[tuple[float, Candidate]] = []
    filtered: list[tuple[float, Candidate]] = []
    tempo = allowed.known_tempo
    for segment, active in zip(index.segments, index.active, strict=True):
        if not len(triplets) or not len(segment.entries):
            continue
        hits = look_up(triplets, segment.buckets, segment.entries, allowed)
        for row in _vote(triplets, hits, tempo, segment.positions, active).tolist():
            alignment = Alignment(row[_AIR_FRAME], row[_POSITION], 2 ** row[_TEMPO], row[_PITCH])
            voted.append((row[_WEIGHT], Candidate(segment.keys[int(row[_MASTER])], alignment)))
        if phases is not None:
            rows = filter_hits(triplets, hits, segment.thinned_words, phases, tempo)
            filtered += _as_candidates(rows, segment, active, tempo)
    best = sorted(voted, reverse=True)[:MOST_CANDIDATES]
    best += sorted(filtered, reverse=True)[:MOST_FILTERED_HITS]
    return [candidate for _, candidate in best]


def _as_candidates(
    rows: Doubles, segment: IndexSegment, active: Flags, tempo: float
) -> Iterator[tuple[float, Candidate]]:
    """Yield the surprise and the candidate of each hit that passed the word filter."""
    for frame, position, surprise in rows.tolist():
        number = segment.positions.searchsorted(int(position), "right") - 1
        if surprise and active[number]:
            master_frame = position - int(segment.positions[number])
            alignment = Alignment(frame, master_frame, tempo, pitch_octaves=log2(tempo))
            yield surprise, Candidate(segment.keys[number], alignment)


@kernel
def _ballots(triplets: Floats, hits: TripletHits, known_tempo: float, cell_frames: int) -> Doubles:
    """Turn hits into ballots, as an array of shape (ballots, 5).

    In a large index nearly all hits lie alone. A rough count by position drops those cheaply.
    """
    entries, before_triplet = hits
    size = _FEWEST_COMPANY_SLOTS
    while size < min(_COMPANY_SLOTS_PER_HIT * len(entries), _MOST_COMPANY_SLOTS):
        size *= 2
    company = np.zeros(size + 2, np.uint8)
    places, weights = np.empty(len(entries), np.uint32), np.empty(len(triplets))
    # Each hit says where the master is at the window's centre. Add up the weight at each place.
    centre = (triplets[0, ANCHOR_FRAME] + triplets[-1, ANCHOR_FRAME]) / 2
    for row in range(len(triplets)):
        first, end = before_triplet[row], before_triplet[row + 1]
        if end > first:
            weights[row] = max(LEAST_VOTE, FULL_VOTE - np.log(np.float32(1 + end - first)))
            weight, ahead = int(weights[row]) + 1, triplets[row, ANCHOR_FRAME] - centre
            per_span = 0.0 if known_tempo else ahead * np.exp2(-triplets[row, LOG_SPAN])
            for hit in range(np.uint64(first), np.uint64(end)):
                moved = (
                    known_tempo * ahead
                    + per_span * _SPAN_FRAMES[entries[hit] >> SPAN_SHIFT & SPAN_MASK]
                )
                cell = int(((entries[hit] & POSITION_MASK) - moved) * (1 / cell_frames))
                place = np.uint32((cell & size - 1) + 1)
                places[hit], company[place] = place, min(_MOST_COMPANY, company[place] + weight)
    # Keep the hits whose place, with the better of its neighbours, could still win a vote.
    ballots = np.empty((len(entries), _BALLOT_COLUMNS))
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
                    LOWEST_ENTRY_OCTAVE + (entry >> OCTAVE_SHIFT & OCTAVE_MASK) / ENTRY_OCTAVE_STEPS
                )
                tempo = (entry >> SPAN_SHIFT & SPAN_MASK) / SPAN_STEPS - triplets[row, LOG_SPAN]
                ballots[count, _AIR_FRAME] = triplets[row, ANCHOR_FRAME]
                ballots[count, _POSITION] = entry & POSITION_MASK
                ballots[count, _PITCH] = triplets[row, ANCHOR_OCTAVE] - octave
                ballots[count, _TEMPO] = np.log2(known_tempo) if known_tempo else tempo
                ballots[count, _WEIGHT] = weights[row]
                count += 1
    return ballots[:count]


@kernel
def _tally(ballots: Doubles, cell_frames: int) -> tuple[Integers, Floats]:
    """Count the votes on two grids that lie half a cell apart, so that no edge splits a play.

    Returns the slots of each ballot's two cells, with shape (2 * ballots,), and the votes of each
    slot.
    """
    size = _FEWEST_VOTE_SLOTS
    while size < _VOTE_SLOTS_PER_BALLOT * len(ballots):
        size *= 2
    names, votes = np.zeros(size, np.int64), np.zeros(size, np.float32)
    last_anchor = np.full(size, -1, np.float32)
    cells = np.empty(2 * len(ballots), np.int64)
    centre = (ballots[0, _AIR_FRAME] + ballots[-1, _AIR_FRAME]) / 2
    for ballot in range(len(ballots)):
        anchor, tempo = np.float32(ballots[ballot, _AIR_FRAME]), ballots[ballot, _TEMPO]
        position = ballots[ballot, _POSITION] - (anchor - centre) * np.exp2(np.float32(tempo))
        for grid in range(2):
            name = int(position / cell_frames + grid / 2) << _PITCH_BITS
            name |= int(ballots[ballot, _PITCH] * VOTE_PITCH_STEPS + _PITCH_OFFSET + grid / 2)
            name <<= _TEMPO_BITS
            name = (name | int(tempo * VOTE_TEMPO_STEPS + _TEMPO_OFFSET)) << 1 | grid
            cell = (name * _HASH_MULTIPLIER >> _HASH_SHIFT) & (size - 1)
            while names[cell] != 0 and names[cell] != name:
                cell = (cell + 1) & (size - 1)
            names[cell], cells[2 * ballot + grid] = name, cell
            if last_anchor[cell] != anchor:
                last_anchor[cell] = anchor
                votes[cell] += ballots[ballot, _WEIGHT]
    return cells, votes


@kernel
def _vote(
    triplets: Floats, hits: TripletHits, known_tempo: float, positions: Integers, active: Flags
) -> Doubles:
    """Return the alignments of the cells with the most votes, with shape (candidates, 6).

    `known_tempo` is a ratio, or zero. `positions` and `active` have an item for each of the
    segment's masters.
    """
    found = np.empty((MOST_CANDIDATES, _CANDIDATE_COLUMNS))
    cell_frames = KNOWN_TEMPO_VOTE_FRAMES if known_tempo else VOTE_FRAMES
    ballots = _ballots(triplets, hits, known_tempo, cell_frames)
    if len(ballots) < 2:
        return found[:0]
    cells, votes = _tally(ballots, cell_frames)
    strong = np.flatnonzero(votes[cells] >= FEWEST_VOTES)
    cells, members = cells[strong], np.empty(len(strong), np.int64)
    count = 0
    for _ in range(MOST_CELLS_TRIED):
        best, most = -1, 0.0
        for cell in cells:
            if votes[cell] > most:
                best, most = cell, votes[cell]
        if best < 0 or count == MOST_CANDIDATES:
            break
        votes[best] = 0
        # Gather the cell's ballots. Each ballot has two items in `cells`, one for each grid.
        size = 0
        for at in range(len(cells)):
            if cells[at] == best:
                members[size] = strong[at] >> 1
                size += 1
        frame, position, pitch, tempo = _median_alignment(ballots, members[:size])
        master = np.searchsorted(positions, int(position) + SPACING_FRAMES // 2) - 1
        position -= positions[master]
        siblings, repeated = 0, False
        for other in found[:count]:
            if other[_MASTER] == master:
                there = other[_POSITION] + (frame - other[_AIR_FRAME]) * np.exp2(other[_TEMPO])
                siblings += 1
                repeated |= (
                    abs(there - position) < SAME_CANDIDATE_FRAMES
                    and abs(other[_PITCH] - pitch) < SAME_CANDIDATE_OCTAVES
                )
        is_wanted = siblings < MOST_CANDIDATES_OF_ONE_MASTER and not repeated
        if master >= 0 and active[master] and is_wanted:
            row = found[count]
            row[_AIR_FRAME], row[_POSITION] = frame, position
            row[_PITCH], row[_TEMPO] = pitch, tempo
            row[_WEIGHT], row[_MASTER] = most, master
            count += 1
    return found[:count]


@kernel
def _median_alignment(ballots: Doubles, members: Integers) -> tuple[float, float, float, float]:
    """Return the frame, position, pitch and tempo of a cell's ballots.

    These are medians, so that the stray ballots in a cell do not move them.
    """
    values = np.empty(len(members))
    middle = np.empty(_BALLOT_COLUMNS)
    for column in (_AIR_FRAME, _PITCH, _TEMPO, _POSITION):
        for count, ballot in enumerate(members):
            value = ballots[ballot, column]
            if column == _POSITION:
                # Positions are compared at the median frame, so this column comes last.
                ahead = ballots[ballot, _AIR_FRAME] - middle[_AIR_FRAME]
                value -= ahead * np.exp2(middle[_TEMPO])
            place = count
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place] = value
        middle[column] = (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2
    return middle[_AIR_FRAME], middle[_POSITION], middle[_PITCH], middle[_TEMPO]
