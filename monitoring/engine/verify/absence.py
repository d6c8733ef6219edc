"""Tells a buried master from another song that only shares a loop or a sample with it.

In both, few peaks agree. But under speech or noise the rest are covered by something louder,
while in another song they are missing where they would have stood out.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bytes, Floats
from ..fingerprints.fingerprint import STRENGTH_LEVELS, Peaks
from ..fingerprints.peaks import RANK_FRAMES, RANK_OCTAVES
from ..index.segment import Reference
from ..kernels.compiled import kernel
from ..search.alignment import Alignment
from ..units import FRAME_SAMPLES, RATE
from .follow import TOLERANCE_BINS, TOLERANCE_FRAMES, TOLERANCE_OCTAVES, ScoredSpan

# Any channel carries 200 Hz to 3.4 kHz, so what is missing from there was not filtered out.
JUDGED_OCTAVES = (np.log2(200 * FRAME_SAMPLES / RATE), np.log2(3400 * FRAME_SAMPLES / RATE))

# The gain from master to air is measured on the peaks that agree, in bands of 1.5 octaves that lie
# half an octave apart. A band with too few of them takes the gain of all bands together.
BANDS_PER_OCTAVE = 2
FEWEST_IN_BAND = 8
_BANDS = 22  # enough for the highest peak at the highest pitch
_ALL_BANDS = 0  # No peak is as low as this band, so its row counts them all.
_ZERO_GAIN = STRENGTH_LEVELS  # the column of no gain, since a gain may be negative

LOUDER_NEIGHBOURS = 2  # With fewer louder peaks of the air around it, a peak is exposed.
# An exposed peak may have been moved, but not removed. It is looked for with these looser limits.
LOOSE_FRAMES = 4.0
LOOSE_WIDTHS = 1.5  # times the usual tolerance in frequency

# A span is dropped only if enough of its peaks are exposed to judge by. Tuned on the benchmark.
FEWEST_EXPOSED = 20
LEAST_EXPOSED_SHARE = 0.12
# Of the exposed peaks, real plays keep 0.6 to 0.95 and songs with a layer in common 0.1 to 0.5.
LEAST_PRESENT_SHARE = 0.55
BEYOND_DOUBT_AGREEMENT = 0.6  # A span in which this share of all peaks agree is never dropped.


class Exposure(NamedTuple):
    """Counts of the master's peaks, as laid on the air."""

    judged: int  # those within JUDGED_OCTAVES
    exposed: int  # those of the judged that nothing louder covers
    present: int  # those of the exposed that the air has

    @property
    def share(self) -> float:
        """The exposed share: about 0.45 with the music in front, under 0.2 beneath a voice."""
        return self.exposed / self.judged if self.judged else 1.0

    def is_only_a_layer(self, agreement: float) -> bool:
        """Whether so many exposed peaks are missing that this must be another song."""
        return (
            agreement < BEYOND_DOUBT_AGREEMENT
            and self.exposed >= max(FEWEST_EXPOSED, LEAST_EXPOSED_SHARE * self.judged)
            and self.present < LEAST_PRESENT_SHARE * self.exposed
        )


def measure_exposure(
    reference: Reference, air: Peaks, alignment: Alignment, span: ScoredSpan
) -> Exposure:
    """Lay the master's peaks on a span of air, and count the exposed and the present ones."""
    frames = alignment.air_frame + (reference.frames - alignment.master_frame) / alignment.tempo
    inside = slice(*frames.searchsorted([span.start_frame, span.end_frame]))
    octaves = reference.octaves[inside] + np.float32(alignment.pitch_octaves)
    strengths = reference.strengths[inside].copy()
    return Exposure(
        *_count(frames[inside].astype(np.float32), octaves, strengths, air, alignment.pitch_octaves)
    )


@kernel
def _count(
    frames: Floats, octaves: Floats, strengths: Bytes, air: Peaks, pitch_octaves: float
) -> tuple[int, int, int]:
    """Return the fields of an `Exposure`.

    The first three arrays have shape (peaks,), and are the master's peaks moved to the air's time
    and pitch.
    """
    lows = np.searchsorted(air.frames, frames - np.float32(RANK_FRAMES))
    highs = np.searchsorted(air.frames, frames + np.float32(RANK_FRAMES))
    widths = np.empty(len(frames))
    # Count how often each gain occurs in each band, and take the medians.
    gains = np.zeros((_BANDS, 2 * STRENGTH_LEVELS), np.int64)
    for peak in range(len(frames)):
        lower = octaves[peak] - max(0.0, pitch_octaves)
        widths[peak] = max(TOLERANCE_OCTAVES, TOLERANCE_BINS * np.exp2(-lower))
        for other in range(lows[peak], highs[peak]):
            if (
                abs(air.frames[other] - frames[peak]) <= TOLERANCE_FRAMES
                and abs(air.octaves[other] - octaves[peak]) < widths[peak]
            ):
                gain = _ZERO_GAIN + np.int64(air.strengths[other]) - np.int64(strengths[peak])
                nearest = int(octaves[peak] * BANDS_PER_OCTAVE + 0.5)
                for band in (_ALL_BANDS, nearest - 1, nearest, nearest + 1):
                    gains[band, gain] += 1
    medians = np.empty(len(gains), np.int64)
    for band in range(len(gains)):
        counts = np.cumsum(gains[band])
        enough = band == _ALL_BANDS or counts[-1] >= FEWEST_IN_BAND
        medians[band] = (
            np.searchsorted(counts, (counts[-1] + 1) // 2) - _ZERO_GAIN
            if enough
            else medians[_ALL_BANDS]
        )
    # Set each peak, at the strength that the gain predicts, against the air around it.
    judged = exposed = present = 0
    for peak in range(len(frames)):
        if JUDGED_OCTAVES[0] < octaves[peak] < JUDGED_OCTAVES[1]:
            expected = strengths[peak] + medians[int(octaves[peak] * BANDS_PER_OCTAVE + 0.5)]
            louder, is_present = 0, False
            for other in range(lows[peak], highs[peak]):
                late = abs(air.frames[other] - frames[peak])
                apart = abs(air.octaves[other] - octaves[peak])
                is_itself = late <= TOLERANCE_FRAMES and apart < widths[peak]
                louder += apart < RANK_OCTAVES and air.strengths[other] > expected and not is_itself
                is_present |= late <= LOOSE_FRAMES and apart < LOOSE_WIDTHS * widths[peak]
            judged += 1
            exposed += louder < LOUDER_NEIGHBOURS
            present += louder < LOUDER_NEIGHBOURS and is_present
    return judged, exposed, present
