"""MFCC bits, after Myo Thet Htun (2023): a word of twelve bits every 11.6 ms."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Words
from ..kernels.compiled import kernel
from ..kernels.lanes import LANES, load, log, spread, store
from ..units import SILENT_WORD, WORD_BITS, WORD_FRAME_SAMPLES, WORD_HOP_SAMPLES, WORD_RATE
from .spectrum import FftPlan, lane_buffer, plan, power_spectra, side_by_side

PRE_EMPHASIS = 0.97
FILTERS = 26
LOWEST_HZ, HIGHEST_HZ = 300, 2000
COEFFICIENTS = WORD_BITS + 1
# The first coefficient of a frame whose filters hold no more than 16-bit dither would give.
SILENT_LEVEL = -11.0 * FILTERS**0.5


class _Filters(NamedTuple):
    weights: Floats  # [filter, bin]
    bins: Integers  # [filter, (first, end)] of the weights that are not zero
    cosines: Floats  # [coefficient, filter]: the orthonormal DCT-II


@cache
def _filters(coefficients: int = COEFFICIENTS) -> _Filters:
    """Triangles as `librosa.filters.mel(htk=True, norm=None)`, without its second of import."""
    low_mel, high_mel = 2595 * np.log10(1 + np.array([LOWEST_HZ, HIGHEST_HZ]) / 700)
    edges_hz = 700 * (10 ** (np.linspace(low_mel, high_mel, FILTERS + 2) / 2595) - 1)
    bins_hz = np.fft.rfftfreq(WORD_FRAME_SAMPLES, 1 / WORD_RATE)
    weights = np.array([np.interp(bins_hz, edges_hz[n : n + 3], [0, 1, 0]) for n in range(FILTERS)])
    bins = np.array([np.flatnonzero(row)[[0, -1]] + [0, 1] for row in weights], np.int64)
    angles = np.outer(np.arange(coefficients), np.arange(FILTERS) + 0.5) * np.pi / FILTERS
    cosines = np.cos(angles) * np.sqrt(2 / FILTERS)
    cosines[0] /= np.sqrt(2)
    return _Filters(weights.astype(np.float32), bins, cosines.astype(np.float32))


def mfcc_words(samples: Floats, hop: float = WORD_HOP_SAMPLES) -> Words:
    """The words of audio at WORD_RATE, from unpadded frames: 3 s gives 226.

    Bit c is set when the difference of coefficients c and c + 1 grows from one frame to the next.
    Another `hop` undoes a change of tempo.
    """
    cepstra = mfcc_cepstra(samples, COEFFICIENTS, hop)
    if cepstra.shape[1] < 2:
        return np.zeros(0, np.uint16)
    return _bits(cepstra, cepstra.shape[1])


def mfcc_cepstra(samples: Floats, coefficients: int, hop: float = WORD_HOP_SAMPLES) -> Floats:
    """The first coefficients of audio at WORD_RATE, by [coefficient, frame]: 3 s is 227 frames."""
    frames = int((len(samples) - WORD_FRAME_SAMPLES) // hop) + 1
    if frames < 1:
        return np.zeros((coefficients, 0), np.float32)
    emphasised = samples.copy()
    emphasised[1:] -= np.float32(PRE_EMPHASIS) * samples[:-1]
    length = WORD_HOP_SAMPLES if hop == WORD_HOP_SAMPLES else WORD_FRAME_SAMPLES
    columns = np.arange(frames + LANES + WORD_FRAME_SAMPLES // length)
    table = side_by_side(emphasised, np.rint(columns * hop).astype(np.int64), length)
    cepstra = _cepstra(table, frames, plan(WORD_FRAME_SAMPLES), _filters(coefficients))
    return np.ascontiguousarray(cepstra[:, :frames])


@kernel
def _cepstra(table: Floats, frames: int, tables: FftPlan, filters: _Filters) -> Floats:
    """Coefficients by [coefficient, frame], for a whole number of lanes."""
    weights, bins, cosines = filters
    width = (frames + LANES - 1) // LANES * LANES
    cepstra = np.empty((len(cosines), width), np.float32)
    work = lane_buffer(WORD_FRAME_SAMPLES * LANES)
    power, levels = lane_buffer(bins[-1, 1] * LANES), lane_buffer(FILTERS * LANES)
    for column in range(0, width, LANES):
        power_spectra(table, column, tables, (bins[0, 0], bins[-1, 1]), work, power)
        for band in range(FILTERS):
            energy = spread(1e-10)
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
    words = np.zeros(frames - 1, np.uint16)
    for bit in range(WORD_BITS):
        lower, upper = cepstra[bit], cepstra[bit + 1]
        for n in range(frames - 1):
            words[n] |= np.uint16(lower[n + 1] - upper[n + 1] > lower[n] - upper[n]) << bit
    for n in range(frames - 1):
        if cepstra[0, n] < SILENT_LEVEL:
            words[n] = SILENT_WORD
    return words
