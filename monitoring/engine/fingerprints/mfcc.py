"""Computes MFCC bits, after Myo Thet Htun (2023): a word of twelve bits every 11.6 ms."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Words
from ..kernels.compiled import kernel
from ..kernels.lanes import LANES, load, log, spread, store
from ..units import SILENT_WORD, WORD_BITS, WORD_FRAME_SAMPLES, WORD_HOP_SAMPLES, WORD_RATE
from .spectrum import FftPlan, lane_buffer, plan, power_spectra, side_by_side

# As published, except for the number of filters, which the source does not give.
PRE_EMPHASIS = 0.97
FILTERS = 26
LOWEST_HZ, HIGHEST_HZ = 300, 2000
WORD_COEFFICIENTS = WORD_BITS + 1  # Each bit compares two neighbouring coefficients.

# The first coefficient of a frame whose filters hold no more than 16-bit dither would give.
SILENT_LEVEL = -11.0 * FILTERS**0.5
_LEAST_ENERGY = 1e-10  # keeps the logarithm of silence finite
# The HTK mel scale: mel = _MEL_SCALE * log10(1 + Hz / _MEL_CORNER_HZ).
_MEL_SCALE, _MEL_CORNER_HZ = 2595, 700


class _Filters(NamedTuple):
    weights: Floats  # shape (FILTERS, bins)
    bins: Integers  # shape (FILTERS, 2): the half-open range of bins whose weights are not zero
    cosines: Floats  # shape (coefficients, FILTERS): the orthonormal DCT-II


@cache
def _filters(coefficients: int = WORD_COEFFICIENTS) -> _Filters:
    """Build the triangles of `librosa.filters.mel(htk=True, norm=None)`, and the DCT.

    librosa itself is not used, as it takes a second to import.
    """
    low_mel, high_mel = _MEL_SCALE * np.log10(
        1 + np.array([LOWEST_HZ, HIGHEST_HZ]) / _MEL_CORNER_HZ
    )
    edges_mel = np.linspace(low_mel, high_mel, FILTERS + 2)
    edges_hz = _MEL_CORNER_HZ * (10 ** (edges_mel / _MEL_SCALE) - 1)
    bins_hz = np.fft.rfftfreq(WORD_FRAME_SAMPLES, 1 / WORD_RATE)
    weights = np.array([np.interp(bins_hz, edges_hz[n : n + 3], [0, 1, 0]) for n in range(FILTERS)])
    bins = np.array([np.flatnonzero(row)[[0, -1]] + [0, 1] for row in weights], np.int64)
    angles = np.outer(np.arange(coefficients), np.arange(FILTERS) + 0.5) * np.pi / FILTERS
    cosines = np.cos(angles) * np.sqrt(2 / FILTERS)
    cosines[0] /= np.sqrt(2)
    return _Filters(weights.astype(np.float32), bins, cosines.astype(np.float32))


def mfcc_words(samples: Floats, hop_samples: float = WORD_HOP_SAMPLES) -> Words:
    """Compute the words of mono audio at WORD_RATE, as an array of shape (frames - 1,).

    Frames are not padded, so 3 s gives 226 words. Bit c is set when the difference between
    coefficients c and c + 1 grows from one frame to the next. A silent frame gives SILENT_WORD.
    Another `hop_samples`, which may be fractional, undoes a change of tempo.
    """
    cepstra = mfcc_cepstra(samples, WORD_COEFFICIENTS, hop_samples)
    if cepstra.shape[1] < 2:
        return np.zeros(0, np.uint16)
    return _bits(cepstra, cepstra.shape[1])


def mfcc_cepstra(
    samples: Floats, coefficients: int, hop_samples: float = WORD_HOP_SAMPLES
) -> Floats:
    """Compute the MFCCs of mono audio at WORD_RATE, with shape (coefficients, frames).

    Frames are not padded, so 3 s gives 227 of them.
    """
    frames = int((len(samples) - WORD_FRAME_SAMPLES) // hop_samples) + 1
    if frames < 1:
        return np.zeros((coefficients, 0), np.float32)
    emphasised = samples.copy()
    emphasised[1:] -= np.float32(PRE_EMPHASIS) * samples[:-1]
    # At the usual hop, frames share columns of the table. At any other, each is copied whole.
    length = WORD_HOP_SAMPLES if hop_samples == WORD_HOP_SAMPLES else WORD_FRAME_SAMPLES
    columns = np.arange(frames + LANES + WORD_FRAME_SAMPLES // length)
    table = side_by_side(emphasised, np.rint(columns * hop_samples).astype(np.int64), length)
    cepstra = _cepstra(table, frames, plan(WORD_FRAME_SAMPLES), _filters(coefficients))
    return np.ascontiguousarray(cepstra[:, :frames])


@kernel
def _cepstra(table: Floats, frames: int, tables: FftPlan, filters: _Filters) -> Floats:
    """Compute the MFCCs of a `side_by_side` table, with the frames rounded up to whole vectors."""
    weights, bins, cosines = filters
    width = (frames + LANES - 1) // LANES * LANES
    cepstra = np.empty((len(cosines), width), np.float32)
    work = lane_buffer(WORD_FRAME_SAMPLES * LANES)
    power, levels = lane_buffer(bins[-1, 1] * LANES), lane_buffer(FILTERS * LANES)
    for column in range(0, width, LANES):
        power_spectra(table, column, tables, (bins[0, 0], bins[-1, 1]), work, power)
        for band in range(FILTERS):
            energy = spread(_LEAST_ENERGY)
            for k in range(bins[band, 0], bins[band, 1]):
                energy = energy + load(power, k * LANES) * spread(weights[band, k])
            store(levels, band * LANES, log(energy))
        for coefficient in range(len(cosines)):
            value = spread(0.0)
            for band in range(FILTERS):
                value = value + load(levels, band * LANES) * spread(cosines[coefficient, band])
            store(cepstra, coefficient * width + column, value)
    return cepstra


@kernel
def _bits(cepstra: Floats, frames: int) -> Words:
    """Turn MFCCs of shape (WORD_COEFFICIENTS, frames) into words of shape (frames - 1,)."""
    words = np.zeros(frames - 1, np.uint16)
    for bit in range(WORD_BITS):
        lower, upper = cepstra[bit], cepstra[bit + 1]
        for n in range(frames - 1):
            words[n] |= np.uint16(lower[n + 1] - upper[n + 1] > lower[n] - upper[n]) << bit
    for n in range(frames - 1):
        if cepstra[0, n] < SILENT_LEVEL:
            words[n] = SILENT_WORD
    return words
