"""Follows a candidate along the air, to find how far the master's peaks agree beyond chance.

The master's peaks are laid on the air by the candidate's alignment. Each one that agrees adds to
the score, and each one that is missing takes from it. A score is a sum of log-likelihood ratios:
the natural logarithm of the odds that this is a play, against chance. A streak is a stretch of
consecutive peaks of the master.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Doubles, Floats, Integers
from ..fingerprints.fingerprint import Peaks
from ..kernels.compiled import kernel
from ..kernels.lanes import LANES, count_bits, exceeds, load, spread
from ..search.alignment import Alignment

# The values in this file were tuned on the benchmark. Each comment says what its value governs.

# A peak of the air agrees with the master's if it lies this close to where it is expected. The
# first comparison is looser in time, because a candidate's alignment is still rough.
TOLERANCE_FRAMES = 1.2
FIRST_TOLERANCE_FRAMES = 2.5
# In frequency the wider of these two applies. At low frequencies that is the one in FFT bins.
TOLERANCE_OCTAVES = 0.006
TOLERANCE_BINS = 0.7

# A peak's chance of agreeing anyway comes from how often the air has that frequency nearby. This is
# what keeps drones, tones and drum loops from matching.
CHANCE_FRAMES = 43  # "Nearby" is a second on each side.
PRIOR_PEAKS = 0.4  # added to that count, so that the chance is never zero
BEAT_FACTOR = 3.0  # raises the chance, because the beats of unrelated songs line up
MOST_CHANCE = 0.6

# Growing an alignment: compare, refit, and reach further, for as long as the score rises.
ASSUMED_AGREEMENT = 0.25  # the share of a real play's peaks that agree, until it shows its own
FIRST_REACH_FRAMES = 45.0  # on each side of a candidate's point
REACH_GROWTH = 2  # Each later step reaches this many times the streak's length beyond its ends,
LEAST_REACH_FRAMES = 90.0  # and at least this far.
MOST_STEPS = 14  # only bounds the work: growth normally ends when the score stops rising
SETTLING_STEPS = 2  # These first steps are not judged by their score, while the fit settles.
LEAST_GAIN_SCORE = 1  # A later step must gain more than this.
HOPELESS_SCORE = 7.0  # A streak that scores less is dropped.
FEWEST_AGREEING_PEAKS = 4  # to fit an alignment to
TEMPO_PRIOR_FRAMES_SQUARED = 300.0  # how firmly a short streak keeps the tempo that it had
SLOWEST_TEMPO = 0.25  # keeps a wild fit positive, since the tempo is divided by

# Cutting the result into spans. Half of the agreement seen so far is expected, so that a weaker
# passage stays in its span, but never less than LEAST_EXPECTED_AGREEMENT.
EXPECTED_SHARE_OF_SEEN = 0.5
LEAST_EXPECTED_AGREEMENT = 0.15
BREAK_SCORE = 60.0  # A passage that loses this much splits a span in two.
# To compare rivals, a span is scored again at its own agreement, less a margin. The bounds keep
# the cost of a missing peak finite, and the worth of an agreeing one above zero.
OWN_AGREEMENT_MARGIN = 0.1
MOST_OWN_AGREEMENT = 0.97
LEAST_SCORED_AGREEMENT = 0.05

# Extending a span's edges into a fade or under talk. Beside a known span, on its very alignment,
# luck has one try and not millions, so less evidence will do.
FAINT_REACH_FRAMES = 520.0  # 12 s
FAINT_AGREEMENT = 0.2
FAINT_CHANCE_FACTOR = 0.5
FAINT_SCORE = 6.0  # what an extension must score
FAINT_MOST_LOSS = BREAK_SCORE / 4  # The search ends once it has lost this much.

# The columns of a comparison, which has a row for each of the master's peaks.
_EXPECTED_FRAME = 0  # where the alignment puts the peak on the air
_MASTER_FRAME = 1
_HEARD_FRAME = 2  # of the air's peak that agrees, or _NOT_HEARD
_PITCH = 3  # how many octaves that peak lies above the master's
_CHANCE = 4  # the probability that a peak would agree by luck
_COLUMNS = 5
_NOT_HEARD = -1.0
_ANY_LOSS = 1e30  # stands for infinity, which kernels compiled with fastmath must not use


class ScoredSpan(NamedTuple):
    """A stretch of air in which a master's peaks agree."""

    start_frame: float
    end_frame: float
    score: float  # at the agreement that this span shows; it ranks rival masters
    cautious_score: float  # at a lower agreement; it decides whether the span counts at all
    agreement: float  # the share of the master's peaks that were heard


class AirPeaks(NamedTuple):
    """The air's peaks, laid out for comparing."""

    frames: Floats  # shape (peaks,)
    octaves: Floats  # shape (peaks + LANES,), so that a vector can be read from any peak
    before_frame: Integers  # shape (frame_count + 2,): how many peaks precede each frame


def lay_out_peaks(peaks: Peaks, frame_count: int) -> AirPeaks:
    """Prepare the peaks of an `AirContext` that is `frame_count` frames long."""
    counts = np.searchsorted(peaks.frames, np.arange(frame_count + 2, dtype=np.float32))
    return AirPeaks(peaks.frames, np.append(peaks.octaves, np.zeros(LANES, np.float32)), counts)


@kernel
def follow(
    frames: Floats, octaves: Floats, heard: AirPeaks, alignment: Alignment, reach_frames: float
) -> tuple[Alignment, list[ScoredSpan]]:
    """Refine an alignment, and find the spans of air in which it holds.

    `frames` and `octaves` are the master's peaks, each of shape (peaks,). The first comparison
    covers `reach_frames` on each side of the alignment's point. Returns the refitted alignment and
    its spans in order of time. A false candidate usually has none.
    """
    spans = [ScoredSpan(0.0, 0.0, 0.0, 0.0, 0.0)][:0]  # an empty list whose type numba can tell
    start_frame = end_frame = alignment.air_frame
    score = agreement = 0.0
    for step in range(MOST_STEPS):
        tolerance_frames = TOLERANCE_FRAMES if step else FIRST_TOLERANCE_FRAMES
        rows = _compare(
            frames,
            octaves,
            heard,
            alignment,
            start_frame - reach_frames,
            end_frame + reach_frames,
            tolerance_frames,
        )
        new_score, first, last = _best_streak(rows, 0, ASSUMED_AGREEMENT, _ANY_LOSS)
        agreeing = _agreeing(rows[first:last])
        is_settled = step >= SETTLING_STEPS
        if agreeing < FEWEST_AGREEING_PEAKS or (is_settled and new_score < HOPELESS_SCORE):
            return alignment, spans
        alignment = _refit(rows[first:last], alignment)
        start_frame, end_frame = rows[first, _EXPECTED_FRAME], rows[last - 1, _EXPECTED_FRAME]
        agreement = agreeing / (last - first)
        if is_settled and new_score <= score + LEAST_GAIN_SCORE:
            break
        score = new_score
        reach_frames = max(LEAST_REACH_FRAMES, REACH_GROWTH * (end_frame - start_frame))
    # The alignment is final. Compare once more, and cut what agrees into spans.
    start_frame, end_frame = start_frame - FAINT_REACH_FRAMES, end_frame + FAINT_REACH_FRAMES
    rows = _compare(frames, octaves, heard, alignment, start_frame, end_frame, TOLERANCE_FRAMES)
    expected_agreement = max(LEAST_EXPECTED_AGREEMENT, agreement * EXPECTED_SHARE_OF_SEEN)
    at = 0
    while at < len(rows):
        score, first, last = _best_streak(rows, at, expected_agreement, BREAK_SCORE)
        if last == first:
            break
        if score >= HOPELESS_SCORE:
            own = _agreeing(rows[first:last]) / (last - first)
            own_less_margin = min(own, MOST_OWN_AGREEMENT) - OWN_AGREEMENT_MARGIN
            fitted = max(score, _score(rows[first:last], own_less_margin))
            start_frame = rows[_faint_edge(rows, first, -1), _EXPECTED_FRAME]
            end_frame = rows[_faint_edge(rows, last - 1, 1), _EXPECTED_FRAME]
            spans.append(
                ScoredSpan(
                    start_frame, end_frame, score=fitted, cautious_score=score, agreement=own
                )
            )
        at = last
    return alignment, spans


@kernel
def _faint_edge(rows: Doubles, edge: int, direction: int) -> int:
    """Return the row to which the music goes on from a streak's edge, under talk or in a fade.

    `direction` is -1 to look before the row `edge`, and 1 to look after it.
    """
    score, best, furthest = 0.0, FAINT_SCORE, edge
    row = edge + direction
    while 0 <= row < len(rows) and score > best - FAINT_SCORE - FAINT_MOST_LOSS:
        if rows[row, _HEARD_FRAME] == _NOT_HEARD:
            score += np.log(1 - FAINT_AGREEMENT)
        else:
            chance = rows[row, _CHANCE] * FAINT_CHANCE_FACTOR
            score += np.log(FAINT_AGREEMENT / chance + 1 - FAINT_AGREEMENT)
        if score > best:
            best, furthest = score, row
        row += direction
    return furthest


@kernel
def score_peaks(
    frames: Floats,
    octaves: Floats,
    heard: AirPeaks,
    alignment: Alignment,
    start_frame: float,
    end_frame: float,
) -> tuple[float, float]:
    """Score an alignment as it stands, without refitting it, between two frames of the air.

    Returns the score of the best streak there, and the share of all the master's peaks there that
    agree.
    """
    rows = _compare(frames, octaves, heard, alignment, start_frame, end_frame, TOLERANCE_FRAMES)
    return _best_streak(rows, 0, ASSUMED_AGREEMENT, _ANY_LOSS)[0], _agreeing(rows) / max(
        1, len(rows)
    )


@kernel
def _compare(
    frames: Floats,
    octaves: Floats,
    heard: AirPeaks,
    alignment: Alignment,
    start_frame: float,
    end_frame: float,
    tolerance_frames: float,
) -> Doubles:
    """Look on the air for each of the master's peaks that falls between two frames of the air.

    Returns an array of shape (peaks, 5), with the columns named above.
    """
    heard_frames, heard_octaves, before_frame = heard
    last_frame = len(before_frame) - 2
    start_frame, end_frame = max(start_frame, 0.0), min(end_frame, last_frame)
    air_origin, master_origin, tempo, pitch_octaves = alignment
    first = np.searchsorted(frames, master_origin + (start_frame - air_origin) * tempo)
    last = np.searchsorted(frames, master_origin + (end_frame - air_origin) * tempo)
    rows = np.empty((max(0, int(last - first)), _COLUMNS))
    for row in range(len(rows)):
        master_frame, master_octave = frames[first + row], octaves[first + row]
        frame = air_origin + (master_frame - master_origin) / tempo
        octave = np.float32(master_octave + pitch_octaves)
        width_octaves = max(
            TOLERANCE_OCTAVES, TOLERANCE_BINS * np.exp2(-min(octave, master_octave))
        )
        low = before_frame[max(0, int(frame) - CHANCE_FRAMES)]
        high = before_frame[min(last_frame, int(frame) + CHANCE_FRAMES)]
        # Of the air's peaks at this frequency, the first that is on time agrees. Count the rest.
        others, heard_frame, pitch = 0, _NOT_HEARD, 0.0
        for at in range(low, high, LANES):
            apart = load(heard_octaves, at) - spread(octave)
            mask = (
                exceeds(spread(width_octaves * width_octaves), apart * apart)
                & (1 << min(LANES, high - at)) - 1
            )
            while mask:
                peak = at + count_bits((mask & -mask) - 1)
                mask &= mask - 1
                is_on_time = abs(heard_frames[peak] - frame) <= tolerance_frames
                if is_on_time and heard_frame == _NOT_HEARD:
                    heard_frame, pitch = heard_frames[peak], heard_octaves[peak] - master_octave
                else:
                    others += 1
        rows[row, _EXPECTED_FRAME], rows[row, _MASTER_FRAME] = frame, master_frame
        rows[row, _HEARD_FRAME], rows[row, _PITCH] = heard_frame, pitch
        rows[row, _CHANCE] = min(
            MOST_CHANCE, BEAT_FACTOR * (others + PRIOR_PEAKS) * tolerance_frames / CHANCE_FRAMES
        )
    return rows


@kernel
def _evidence(rows: Doubles, row: int, agreement: float, miss: float) -> float:
    """Return one peak's log-likelihood ratio. `miss` is that of a peak that was not heard."""
    if rows[row, _HEARD_FRAME] == _NOT_HEARD:
        return miss
    return np.log(np.float32(agreement / rows[row, _CHANCE] + 1 - agreement))


@kernel
def _score(rows: Doubles, agreement: float) -> float:
    """Score all the rows, if a real play would have the share `agreement` of its peaks heard."""
    agreement = max(agreement, LEAST_SCORED_AGREEMENT)
    score, miss = 0.0, np.log(1 - agreement)
    for row in range(len(rows)):
        score += _evidence(rows, row, agreement, miss)
    return score


@kernel
def _best_streak(
    rows: Doubles, from_row: int, agreement: float, most_loss: float
) -> tuple[float, int, int]:
    """Return the greatest score of any streak from `from_row` on, with its first row and its end.

    The search stops once the score has fallen by more than `most_loss`, so that a later streak is
    left for the next call.
    """
    best, first, last = 0.0, from_row, from_row
    score, start, loss, miss = 0.0, from_row, 0.0, np.log(1 - agreement)
    for row in range(from_row, len(rows)):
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
    """Count the peaks that were heard."""
    count = 0
    for row in range(len(rows)):
        count += rows[row, _HEARD_FRAME] != _NOT_HEARD
    return count


@kernel
def _refit(rows: Doubles, alignment: Alignment) -> Alignment:
    """Fit the alignment to the peaks that agree: least squares in time, a weighted mean in pitch.

    The old tempo acts as a prior, and a pitch far from the old one gets less weight.
    """
    count = air_frame = master_frame = pitch = 0.0
    for row in range(len(rows)):
        if rows[row, _HEARD_FRAME] != _NOT_HEARD:
            count += 1
            air_frame += rows[row, _HEARD_FRAME]
            master_frame += rows[row, _MASTER_FRAME]
    air_frame, master_frame = air_frame / count, master_frame / count
    shared = TEMPO_PRIOR_FRAMES_SQUARED * alignment.tempo
    spread_squared, weights = TEMPO_PRIOR_FRAMES_SQUARED, 0.0
    for row in range(len(rows)):
        if rows[row, _HEARD_FRAME] != _NOT_HEARD:
            apart = rows[row, _HEARD_FRAME] - air_frame
            shared += apart * (rows[row, _MASTER_FRAME] - master_frame)
            spread_squared += apart * apart
            weight = 1 / (TOLERANCE_OCTAVES + abs(rows[row, _PITCH] - alignment.pitch_octaves))
            pitch += weight * rows[row, _PITCH]
            weights += weight
    return Alignment(
        air_frame, master_frame, max(SLOWEST_TEMPO, shared / spread_squared), pitch / weights
    )
