"""The frames that mfcc, philips and wavelet share: 2,048 samples at 5,512 Hz, every 64."""

from collections.abc import Iterator

import numpy as np
import soxr

from monitoring.engine.arrays import Flags, Floats, Integers
from monitoring.engine.fingerprints.spectrum import (
    FftPlan,
    lane_buffer,
    plan,
    power_spectra,
    side_by_side,
)
from monitoring.engine.kernels.compiled import kernel
from monitoring.engine.kernels.lanes import LANES, load, spread, store
from monitoring.engine.units import RATE, WORD_FRAME_SAMPLES, WORD_HOP_SAMPLES, WORD_RATE

# The energy in all bands of a frame that holds a tone 80 dB below full scale.
SILENT_ENERGY = 0.008


def to_frame_rate(samples: Floats) -> Floats:
    """Resample audio from RATE to WORD_RATE."""
    resampled: Floats = soxr.resample(samples, RATE, WORD_RATE, "MQ")
    return resampled


def span_s(frames: int) -> float:
    """Return the length of the audio that so many frames need."""
    return (WORD_FRAME_SAMPLES + (frames - 1) * WORD_HOP_SAMPLES) / WORD_RATE


def band_energies(samples: Floats, low_hz: float, high_hz: float, bands: int) -> Floats:
    """Return the energies of audio at WORD_RATE in logarithmic bands, as (bands, frames).

    A bin belongs to the band that holds its centre.
    """
    edges_hz = np.geomspace(low_hz, high_hz, bands + 1)
    edges = np.ceil(edges_hz * WORD_FRAME_SAMPLES / WORD_RATE).astype(np.int64)
    frames = max(0, (len(samples) - WORD_FRAME_SAMPLES) // WORD_HOP_SAMPLES + 1)
    columns = np.arange(frames + LANES + WORD_FRAME_SAMPLES // WORD_HOP_SAMPLES)
    table = side_by_side(samples, columns * WORD_HOP_SAMPLES, WORD_HOP_SAMPLES)
    return _sum_bands(table, frames, plan(WORD_FRAME_SAMPLES), edges)[:, :frames]


def is_sounding(energies: Floats) -> Flags:
    """Tell which frames have any sound, from energies of shape (bands, frames)."""
    return np.asarray(energies.sum(axis=0) > SILENT_ENERGY)


def windows(count: int, length: int, step: int) -> Iterator[slice]:
    """Yield windows of `length` items, `step` apart, over `count` items.

    The last window ends with the items. Fewer items than `length` make one window.
    """
    last = max(0, count - length)
    for start in (*range(0, last, step), last):
        yield slice(start, start + length)


@kernel
def _sum_bands(table: Floats, frames: int, tables: FftPlan, edges: Integers) -> Floats:
    """Sum the spectra of a `side_by_side` table between the bins `edges`."""
    width = (frames + LANES - 1) // LANES * LANES
    energies = np.empty((len(edges) - 1, width), np.float32)
    work, power = lane_buffer(WORD_FRAME_SAMPLES * LANES), lane_buffer(edges[-1] * LANES)
    for column in range(0, width, LANES):
        power_spectra(table, column, tables, (edges[0], edges[-1]), work, power)
        for band in range(len(edges) - 1):
            energy = spread(0.0)
            for k in range(edges[band], edges[band + 1]):
                energy = energy + load(power, k * LANES)
            store(energies, band * width + column, energy)
    return energies
