"""Tells a buried master from another song that only shares a loop or a sample with it.

In both, few peaks agree. But under speech or noise the rest are covered by something louder,
while in another song they are missing where they would have stood out.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bytes, Floats
from ..fingerprints.fingerprint import Peaks
from ..fingerprints.peaks import RANK_FRAMES, RANK_OCTAVES
from ..index.segment import Reference
from ..kernels.compiled import kernel
from ..search.alignment import Alignment
from ..units import FRAME_SAMPLES, RATE
from .follow import TOLERANCE_BINS, TOLERANCE_FRAMES, TOLERANCE_OCTAVES, ScoredSpan

# Any channel carries this band, so what is missing from it was not filtered out.
JUDGED_OCTAVES = (np.log2(200 * FRAME_SAMPLES / RATE), np.log2(3400 * FRAME_SAMPLES / RATE))
FEWEST_IN_BAND = 8  # the air's gain is measured in overlapping bands of 1.5 octaves
LOUDER_NEIGHBOURS = 2  # with fewer, a peak is exposed
LOOSE_FRAMES, LOOSE_WIDTHS = 4.0, 1.5  # an exposed peak may have been moved, but not removed
FEWEST_EXPOSED, LEAST_EXPOSED_SHARE = 20, 0.12
# Of the exposed peaks, real plays keep 0.6 to 0.95 and songs with a layer in common 0.1 to 0.5.
LEAST_PRESENT_SHARE = 0.55
BEYOND_DOUBT_AGREEMENT = 0.6


class Exposure(NamedTuple):
    """Counts of the master's peaks, as laid on the air."""

    judged: int
    exposed: int
    present: int  # of the exposed

    @property
    def share(self) -> float:
        """About 0.45 where the music is in front, and under 0.2 beneath a voice."""
        return self.exposed / self.judged if self.judged else 1.0

    def is_only_a_layer(self, agreement: float) -> bool:
        return (
            agreement < BEYOND_DOUBT_AGREEMENT
            and self.exposed >= max(FEWEST_EXPOSED, LEAST_EXPOSED_SHARE * self.judged)
            and self.present < LEAST_PRESENT_SHARE * self.exposed
        )


def measure_exposure(
    reference: Reference, air: Peaks, line: Alignment, stretch: ScoredSpan
) -> Exposure:
    frames = line.air_frame + (reference.frames - line.master_frame) / line.tempo
    inside = slice(*frames.searchsorted([stretch.start_frame, stretch.end_frame]))
    octaves = reference.octaves[inside] + np.float32(line.pitch_octaves)
    strengths = reference.strengths[inside].copy()
    return Exposure(
        *_count(frames[inside].astype(np.float32), octaves, strengths, air, line.pitch_octaves)
    )


@kernel
def _count(
    frames: Floats, octaves: Floats, strengths: Bytes, air: Peaks, pitch_octaves: float
) -> tuple[int, int, int]:
    lows = np.searchsorted(air.frames, frames - np.float32(RANK_FRAMES))
    highs = np.searchsorted(air.frames, frames + np.float32(RANK_FRAMES))
    widths = np.empty(len(frames))
    gains = np.zeros((22, 512), np.int64)  # how often each gain occurs, by half octave; 0 is all
    for peak in range(len(frames)):
        lower = octaves[peak] - max(0.0, pitch_octaves)
        widths[peak] = max(TOLERANCE_OCTAVES, TOLERANCE_BINS * np.exp2(-lower))
        for other in range(lows[peak], highs[peak]):
            if (
                abs(air.frames[other] - frames[peak]) <= TOLERANCE_FRAMES
                and abs(air.octaves[other] - octaves[peak]) < widths[peak]
            ):
                gain = 256 + np.int64(air.strengths[other]) - np.int64(strengths[peak])
                nearest = int(octaves[peak] * 2 + 0.5)
                for band in (0, nearest - 1, nearest, nearest + 1):
                    gains[band, gain] += 1
    medians = np.empty(len(gains), np.int64)
    for band in range(len(gains)):
        counts = np.cumsum(gains[band])
        enough = band == 0 or counts[-1] >= FEWEST_IN_BAND
        medians[band] = (
            np.searchsorted(counts, (counts[-1] + 1) // 2) - 256 if enough else medians[0]
        )
    judged = exposed = present = 0
    for peak in range(len(frames)):
        if JUDGED_OCTAVES[0] < octaves[peak] < JUDGED_OCTAVES[1]:
            expected = strengths[peak] + medians[int(octaves[peak] * 2 + 0.5)]
            louder, is_present = 0, False
            for other in range(lows[peak], highs[peak]):
                late, apart = (
                    abs(air.frames[other] - frames[peak]),
                    abs(air.octaves[other] - octaves[peak]),
                )
                is_itself = late <= TOLERANCE_FRAMES and apart < widths[peak]
                louder += apart < RANK_OCTAVES and air.strengths[other] > expected and not is_itself
                is_present |= late <= LOOSE_FRAMES and apart < LOOSE_WIDTHS * widths[peak]
            judged += 1
            exposed += louder < LOUDER_NEIGHBOURS
            present += louder < LOUDER_NEIGHBOURS and is_present
    return judged, exposed, present
