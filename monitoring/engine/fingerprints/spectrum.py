"""Computes the power spectra of sixteen frames at a time, one frame to a lane.

`side_by_side` lays the audio out, and `power_spectra` transforms sixteen of its columns.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..kernels.compiled import kernel
from ..kernels.lanes import LANES, load, spread, store

# A complex point of the transform: sixteen real parts, then sixteen imaginary ones.
POINT = 2 * LANES


class FftPlan(NamedTuple):
    """The tables of a Hann-windowed transform whose size is a power of two."""

    window: Floats  # shape (size,)
    cosines: Floats  # shape (size,): of the angles -2 pi k / size
    sines: Floats
    bit_reversed: Integers  # shape (size / 2,): where the half-size transform leaves point k


@cache
def plan(size: int) -> FftPlan:
    """Compute the tables for frames of `size` samples."""
    angles = -2 * np.pi * np.arange(size) / size
    width = size.bit_length() - 2
    order = [int(f"{point:0{width}b}"[::-1], 2) for point in range(size // 2)]
    cosines, sines = np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32)
    return FftPlan((0.5 - 0.5 * np.cos(angles)).astype(np.float32), cosines, sines, np.array(order))


@kernel
def lane_buffer(count: int) -> Floats:
    """Allocate `count` floats, not initialised, that start on a cache line."""
    room = np.empty(count + LANES, np.float32)
    skip = -(np.int64(room.ctypes.data) // room.itemsize) % LANES
    return room[skip : skip + count]


@kernel
def side_by_side(samples: Floats, starts: Integers, length: int) -> Floats:
    """Lay out audio as a table of shape (length, at least len(starts)).

    Column n holds `length` samples from `starts[n]`, with zeros where there are none. With starts
    `length` apart, a longer frame continues in the next columns, so that overlapping frames are
    copied only once.
    """
    # An odd number of vectors to a row spreads the rows over the processor's cache.
    width = (len(starts) + LANES - 1) // LANES * LANES | LANES
    table = np.zeros((length, width), np.float32)
    for column in range(len(starts)):
        start = starts[column]
        for row in range(max(0, -start), min(length, len(samples) - start)):
            table[np.uint64(row), np.uint64(column)] = samples[np.uint64(start + row)]
    return table


@kernel
def power_spectra(
    table: Floats, column: int, tables: FftPlan, bins: tuple[int, int], work: Floats, power: Floats
) -> None:
    """Compute the spectra of the sixteen frames from `column` of a `side_by_side` table.

    The squared magnitudes are written to `power[bin * LANES + lane]`, for the half-open range
    `bins`, which must lie below half the frame's size. `work` is scratch space of size * LANES
    floats.
    """
    window, cosines, sines, bit_reversed = tables
    size, (length, width) = len(window), table.shape
    for part in range(size // length):
        for row in range(length):
            sample = part * length + row
            value = load(table, row * width + column + part) * spread(window[sample])
            store(work, sample * LANES, value)
    # Even and odd samples now lie as the real and imaginary parts of a signal half as long.
    points = size // 2
    _transform(work, points, cosines, sines)
    # Each bin of the real signal comes from a point and its mirror image, at twice its amplitude.
    quarter = spread(0.25)
    for k in range(bins[0], bins[1]):
        here, mirror = bit_reversed[k] * POINT, bit_reversed[(points - k) & (points - 1)] * POINT
        a_re, a_im = load(work, here), load(work, here + LANES)
        b_re, b_im = load(work, mirror), load(work, mirror + LANES)
        odd_re, odd_im = a_im + b_im, b_re - a_re
        cosine, sine = spread(cosines[k]), spread(sines[k])
        real = a_re + b_re + odd_re * cosine - odd_im * sine
        imaginary = a_im - b_im + odd_re * sine + odd_im * cosine
        store(power, k * LANES, (real * real + imaginary * imaginary) * quarter)


@kernel
def _transform(work: Floats, points: int, cosines: Floats, sines: Floats) -> None:
    """Run a complex FFT in place: radix 4, decimation in frequency, bit-reversed output."""
    span = points
    while span >= 4:
        quarter, stride = span // 4, 2 * points // span
        step = quarter * POINT
        for first in range(0, points, span):
            for k in range(quarter):
                a = (first + k) * POINT
                b, c, d = a + step, a + 2 * step, a + 3 * step
                a_re, a_im = load(work, a), load(work, a + LANES)
                b_re, b_im = load(work, b), load(work, b + LANES)
                c_re, c_im = load(work, c), load(work, c + LANES)
                d_re, d_im = load(work, d), load(work, d + LANES)
                p_re, p_im, m_re, m_im = a_re + c_re, a_im + c_im, a_re - c_re, a_im - c_im
                q_re, q_im, n_re, n_im = b_re + d_re, b_im + d_im, b_re - d_re, b_im - d_im
                store(work, a, p_re + q_re)
                store(work, a + LANES, p_im + q_im)
                turn = np.uint64(k * stride)
                twice, thrice = turn + turn, turn + turn + turn
                cosine, sine = spread(cosines[twice]), spread(sines[twice])
                real, imaginary = p_re - q_re, p_im - q_im
                store(work, b, real * cosine - imaginary * sine)
                store(work, b + LANES, real * sine + imaginary * cosine)
                cosine, sine = spread(cosines[turn]), spread(sines[turn])
                real, imaginary = m_re + n_im, m_im - n_re
                store(work, c, real * cosine - imaginary * sine)
                store(work, c + LANES, real * sine + imaginary * cosine)
                cosine, sine = spread(cosines[thrice]), spread(sines[thrice])
                real, imaginary = m_re - n_im, m_im + n_re
                store(work, d, real * cosine - imaginary * sine)
                store(work, d + LANES, real * sine + imaginary * cosine)
        span = quarter
    if span == 2:  # An odd power of two leaves one stage of radix 2.
        for pair in range(0, points * POINT, 2 * POINT):
            for a in (pair, pair + LANES):
                left, right = load(work, a), load(work, a + POINT)
                store(work, a, left + right)
                store(work, a + POINT, left - right)
