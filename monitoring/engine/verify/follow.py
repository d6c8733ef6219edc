"""Follows a candidate along the air: how far do the master's peaks agree, and beyond chance?"""

from typing import NamedTuple

import numpy as np

from ..arrays import Doubles, Floats, Integers
from ..fingerprints.fingerprint import Peaks
from ..kernels.compiled import kernel
from ..kernels.lanes import LANES, count_bits, exceeds, load, spread
from ..search.alignment import Alignment

FIRST_TOLERANCE_FRAMES, TOLERANCE_FRAMES = 2.5, 1.2
TOLERANCE_OCTAVES, TOLERANCE_BINS = 0.006, 0.7
# A peak's chance of agreeing anyway comes from how often the air has that frequency nearby, and is
# raised because beats line up. This is what keeps drones, tones and drum loops from matching.
CHANCE_FRAMES, BEAT_FACTOR, MOST_CHANCE = 43, 3.0, 0.6
TRUE_AGREEMENT = 0.25  # assumed, until the run shows its own
FIRST_REACH_FRAMES, LEAST_REACH_FRAMES = 45.0, 90.0
HOPELESS_SCORE = 7.0
TEMPO_PRIOR = 300.0  # in frames squared: how firmly a short run keeps its first tempo
BREAK_SCORE = 60.0  # a stretch that loses this much splits a run in two
# Beside a known run, on its very line, luck has one try and not millions: less evidence will do.
FAINT_REACH_FRAMES, FAINT_AGREEMENT, FAINT_CHANCE, FAINT_SCORE = 520.0, 0.2, 0.5, 6.0

# The columns of a comparison, which has a row for each of the master's peaks.
_EXPECTED_FRAME, _MASTER_FRAME, _HEARD_FRAME, _PITCH, _CHANCE = range(5)
_NOT_HEARD = -1.0


class ScoredSpan(NamedTuple):
    start_frame: float
    end_frame: float
    score: float  # at the agreement that this stretch shows: compares rivals
    cautious_score: float  # at TRUE_AGREEMENT: decides whether it counts
    agreement: float


class AirPeaks(NamedTuple):
    """The air's peaks, laid out for comparing."""

    frames: Floats
    octaves: Floats  # with a vector's length to spare
    before_frame: Integers  # how many peaks precede each frame


def lay_out(peaks: Peaks, frames: int) -> AirPeaks:
    counts = np.searchsorted(peaks.frames, np.arange(frames + 2, dtype=np.float32))
    return AirPeaks(peaks.frames, np.append(peaks.octaves, np.zeros(LANES, np.float32)), counts)


@kernel
def follow(
    frames: Floats, octaves: Floats, heard: AirPeaks, line: Alignment, reach_frames: float
) -> tuple[Alignment, list[ScoredSpan]]:
    """Grows and refits a line from `reach_frames` around its point, while the evidence grows."""
    stretches = [ScoredSpan(0.0, 0.0, 0.0, 0.0, 0.0)][:0]
    start = end = line.air_frame
    score = agreement = 0.0
    for step in range(14):
        tolerance = TOLERANCE_FRAMES if step else FIRST_TOLERANCE_FRAMES
        rows = _compare(
            frames, octaves, heard, line, start - reach_frames, end + reach_frames, tolerance
        )
        new_score, first, last = _best_run(rows, 0, TRUE_AGREEMENT, 1e30)
        agreeing = _agreeing(rows[first:last])
        if agreeing < 4 or (step >= 2 and new_score < HOPELESS_SCORE):
            return line, stretches
        line = _refit(rows[first:last], line)
        start, end = rows[first, _EXPECTED_FRAME], rows[last - 1, _EXPECTED_FRAME]
        agreement = agreeing / (last - first)
        if step >= 2 and new_score <= score + 1:
            break
        score, reach_frames = new_score, max(LEAST_REACH_FRAMES, 2 * (end - start))
    start, end = start - FAINT_REACH_FRAMES, end + FAINT_REACH_FRAMES
    rows = _compare(frames, octaves, heard, line, start, end, TOLERANCE_FRAMES)
    at = 0
    while at < len(rows):
        score, first, last = _best_run(rows, at, max(0.15, agreement / 2), BREAK_SCORE)
        if last == first:
            break
        if score >= HOPELESS_SCORE:
            own = _agreeing(rows[first:last]) / (last - first)
            fitted = max(score, _score(rows[first:last], min(own, 0.97) - 0.1))
            start = rows[_faint_edge(rows, first, -1), _EXPECTED_FRAME]
            end = rows[_faint_edge(rows, last - 1, 1), _EXPECTED_FRAME]
            stretches.append(ScoredSpan(start, end, fitted, score, own))
        at = last
    return line, stretches


@kernel
def _faint_edge(rows: Doubles, edge: int, direction: int) -> int:
    """The row to which the music goes on from a run's edge, under talk or in a fade."""
    score, best, furthest = 0.0, FAINT_SCORE, edge
    row = edge + direction
    while 0 <= row < len(rows) and score > best - FAINT_SCORE - BREAK_SCORE / 4:
        if rows[row, _HEARD_FRAME] == _NOT_HEARD:
            score += np.log(1 - FAINT_AGREEMENT)
        else:
            chance = rows[row, _CHANCE] * FAINT_CHANCE
            score += np.log(FAINT_AGREEMENT / chance + 1 - FAINT_AGREEMENT)
        if score > best:
            best, furthest = score, row
        row += direction
    return furthest


@kernel
def weigh(
    frames: Floats, octaves: Floats, heard: AirPeaks, line: Alignment, start: float, end: float
) -> tuple[float, float]:
    """The best score within these frames of a line as it stands, and the share that agrees."""
    rows = _compare(frames, octaves, heard, line, start, end, TOLERANCE_FRAMES)
    return _best_run(rows, 0, TRUE_AGREEMENT, 1e30)[0], _agreeing(rows) / max(1, len(rows))


@kernel
def _compare(
    frames: Floats,
    octaves: Floats,
    heard: AirPeaks,
    line: Alignment,
    start: float,
    end: float,
    tolerance: float,
) -> Doubles:
    heard_frames, heard_octaves, before_frame = heard
    last_frame = len(before_frame) - 2
    start, end = max(start, 0.0), min(end, last_frame)
    first = np.searchsorted(frames, line.master_frame + (start - line.air_frame) * line.tempo)
    last = np.searchsorted(frames, line.master_frame + (end - line.air_frame) * line.tempo)
    rows = np.empty((max(0, int(last - first)), 5))
    for row in range(len(rows)):
        master_frame, master_octave = frames[first + row], octaves[first + row]
        frame = line.air_frame + (master_frame - line.master_frame) / line.tempo
        octave = np.float32(master_octave + line.pitch_octaves)
        width = max(TOLERANCE_OCTAVES, TOLERANCE_BINS * np.exp2(-min(octave, master_octave)))
        low = before_frame[max(0, int(frame) - CHANCE_FRAMES)]
        high = before_frame[min(last_frame, int(frame) + CHANCE_FRAMES)]
        others, heard_frame, pitch = 0, _NOT_HEARD, 0.0
        for at in range(low, high, LANES):
            apart = load(heard_octaves, at) - spread(octave)
            mask = exceeds(spread(width * width), apart * apart) & (1 << min(LANES, high - at)) - 1
            while mask:
                peak = at + count_bits((mask & -mask) - 1)
                mask &= mask - 1
                if abs(heard_frames[peak] - frame) <= tolerance and heard_frame == _NOT_HEARD:
                    heard_frame, pitch = heard_frames[peak], heard_octaves[peak] - master_octave
                else:
                    others += 1
        rows[row, _EXPECTED_FRAME], rows[row, _MASTER_FRAME] = frame, master_frame
        rows[row, _HEARD_FRAME], rows[row, _PITCH] = heard_frame, pitch
        rows[row, _CHANCE] = min(
            MOST_CHANCE, BEAT_FACTOR * (others + 0.4) * tolerance / CHANCE_FRAMES
        )
    return rows


@kernel
def _evidence(rows: Doubles, row: int, agreement: float, miss: float) -> float:
    """The log-likelihood ratio of one peak."""
    if rows[row, _HEARD_FRAME] == _NOT_HEARD:
        return miss
    return np.log(np.float32(agreement / rows[row, _CHANCE] + 1 - agreement))


@kernel
def _score(rows: Doubles, agreement: float) -> float:
    agreement = max(agreement, 0.05)
    score, miss = 0.0, np.log(1 - agreement)
    for row in range(len(rows)):
        score += _evidence(rows, row, agreement, miss)
    return score


@kernel
def _best_run(rows: Doubles, at: int, agreement: float, most_loss: float) -> tuple[float, int, int]:
    """The rows with the greatest sum, looking no further than a loss of `most_loss` from it."""
    best, first, last = 0.0, at, at
    score, start, loss, miss = 0.0, at, 0.0, np.log(1 - agreement)
    for row in range(at, len(rows)):
        evidence = _evidence(rows, row, agreement, miss)
        score, loss = score + evidence, max(0.0, loss - evidence)
        if score <= 0:
            score, start = 0.0, row + 1
        elif score > best:
            best, first, last = score, start, row + 1
        if best > 0 and loss > most_loss:
            break
    return best, first, last


@kernel
def _agreeing(rows: Doubles) -> int:
    count = 0
    for row in range(len(rows)):
        count += rows[row, _HEARD_FRAME] != _NOT_HEARD
    return count


@kernel
def _refit(rows: Doubles, line: Alignment) -> Alignment:
    """Least squares through the peaks that agree, with less weight on a stray pitch."""
    count = air = master = pitch = 0.0
    for row in range(len(rows)):
        if rows[row, _HEARD_FRAME] != _NOT_HEARD:
            count += 1
            air += rows[row, _HEARD_FRAME]
            master += rows[row, _MASTER_FRAME]
    air, master = air / count, master / count
    shared, spread_squared, weights = TEMPO_PRIOR * line.tempo, TEMPO_PRIOR, 0.0
    for row in range(len(rows)):
        if rows[row, _HEARD_FRAME] != _NOT_HEARD:
            apart = rows[row, _HEARD_FRAME] - air
            shared += apart * (rows[row, _MASTER_FRAME] - master)
            spread_squared += apart * apart
            weight = 1 / (TOLERANCE_OCTAVES + abs(rows[row, _PITCH] - line.pitch_octaves))
            pitch += weight * rows[row, _PITCH]
            weights += weight
    return Alignment(air, master, max(0.25, shared / spread_squared), pitch / weights)
