"""Tells talk from music by the peaks alone, so that the wide searches can pass over it."""

import numpy as np

from ..fingerprints.fingerprint import STRENGTH_STEPS, Peaks
from ..kernels.compiled import kernel

# Music comes back to the very same frequencies; a voice glides, and comes only near them.
NOTE_RANKS, LOWEST_NOTE_OCTAVE, NOTE_FRAMES = 2, 5.0, 8.0
SAME_OCTAVES, NEAR_OCTAVES = 0.005, (0.02, 0.06)
MOST_RETURNS = 2.2  # times chance: talk stays near 1.4, and most music is over 5
# Drums have no notes either, but only talk keeps stopping.
CELL_FRAMES, PAUSE_DEPTH, FEWEST_PAUSES = 4, 3.0 * STRENGTH_STEPS, 0.07


@kernel
def is_talk(peaks: Peaks, start: float, end: float) -> bool:
    """Of the peaks of a few seconds. Music well under a voice counts as talk too."""
    return _pause_share(peaks, start, end) > FEWEST_PAUSES and _returns(peaks) < MOST_RETURNS


@kernel
def _pause_share(peaks: Peaks, start: float, end: float) -> float:
    strongest = np.zeros(max(1, int((end - start) / CELL_FRAMES)), np.int64)
    for peak in range(len(peaks.frames)):
        cell = int((peaks.frames[peak] - start) / CELL_FRAMES)
        if 0 <= cell < len(strongest):
            strongest[cell] = max(strongest[cell], peaks.strengths[peak])
    cells_at = np.zeros(256, np.int64)
    for strength in strongest:
        cells_at[strength] += 1
    loud, louder = 255, cells_at[255]
    while louder < len(strongest) / 10:
        loud -= 1
        louder += cells_at[loud]
    return float(cells_at[: max(0, int(loud - PAUSE_DEPTH))].sum() / len(strongest))


@kernel
def _returns(peaks: Peaks) -> float:
    """How much more often than by chance two strong peaks share a frequency."""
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
    return (same + 2) / (by_chance + 2)
