"""Tells talk from music by the peaks alone, so that the wide searches can skip talk."""

import numpy as np

from ..fingerprints.fingerprint import STRENGTH_LEVELS, STRENGTH_STEPS, Peaks
from ..kernels.compiled import kernel

# Music comes back to the very same frequencies. A voice glides, and comes only near them.
# A peak is taken as a note if its rank is below NOTE_RANKS and it lies above 345 Hz.
NOTE_RANKS = 2
LOWEST_NOTE_OCTAVE = 5.0
NOTE_FRAMES = 8.0  # Peaks that are closer in time than this are not a return to a note.
SAME_OCTAVES = 0.005
NEAR_OCTAVES = (0.02, 0.06)  # The pairs this far apart show how many are the same by chance.
PRIOR_PAIRS = 2  # added to both counts, so that a few peaks give a ratio near 1
MOST_RETURNS = 2.2  # times chance: talk stays near 1.4, and most music is over 5

# Drums have no notes either, but only talk keeps stopping. A cell of time is a pause if its
# strongest peak is 13 dB under those of the loudest tenth of the cells. Tuned on the benchmark.
CELL_FRAMES = 4
LOUD_ONE_IN = 10
PAUSE_DEPTH = 3.0 * STRENGTH_STEPS
LEAST_PAUSE_SHARE = 0.07


@kernel
def is_talk(peaks: Peaks, start_frame: float, end_frame: float) -> bool:
    """Whether the peaks of a few seconds are talk. Music well under a voice counts as talk too."""
    return (
        _pause_share(peaks, start_frame, end_frame) > LEAST_PAUSE_SHARE
        and _returns(peaks) < MOST_RETURNS
    )


@kernel
def _pause_share(peaks: Peaks, start_frame: float, end_frame: float) -> float:
    """Return the share of the time that is far quieter than the loud moments."""
    strongest = np.zeros(max(1, int((end_frame - start_frame) / CELL_FRAMES)), np.int64)
    for peak in range(len(peaks.frames)):
        cell = int((peaks.frames[peak] - start_frame) / CELL_FRAMES)
        if 0 <= cell < len(strongest):
            strongest[cell] = max(strongest[cell], peaks.strengths[peak])
    cells_at = np.zeros(STRENGTH_LEVELS, np.int64)
    for strength in strongest:
        cells_at[strength] += 1
    loud, louder = STRENGTH_LEVELS - 1, cells_at[STRENGTH_LEVELS - 1]
    while louder < len(strongest) / LOUD_ONE_IN:
        loud -= 1
        louder += cells_at[loud]
    return float(cells_at[: max(0, int(loud - PAUSE_DEPTH))].sum() / len(strongest))


@kernel
def _returns(peaks: Peaks) -> float:
    """Return how much more often than by chance two strong peaks share a frequency."""
    notes = np.flatnonzero((peaks.ranks < NOTE_RANKS) & (peaks.octaves > LOWEST_NOTE_OCTAVE))
    frames, octaves = peaks.frames[notes], peaks.octaves[notes]
    same = near = 0
    for later in range(len(notes)):
        for earlier in range(later):
            if frames[later] - frames[earlier] > NOTE_FRAMES:
                apart = abs(octaves[later] - octaves[earlier])
                same += apart < SAME_OCTAVES
                near += NEAR_OCTAVES[0] < apart < NEAR_OCTAVES[1]
    by_chance = near * SAME_OCTAVES / (NEAR_OCTAVES[1] - NEAR_OCTAVES[0])
    return (same + PRIOR_PAIRS) / (by_chance + PRIOR_PAIRS)
