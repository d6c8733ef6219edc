"""Finds spectral peaks: the points that survive compression, noise and changes of speed."""

import numpy as np

from ..arrays import Doubles, Floats, Integers
from ..kernels.compiled import kernel
from ..kernels.lanes import (
    LANES,
    count_bits,
    exceeds,
    larger,
    load,
    log,
    smaller,
    spread,
    store,
    total,
)
from ..units import FRAME_SAMPLES, HOP_SAMPLES
from .fingerprint import (
    OCTAVE_STEPS,
    STRENGTH_FLOOR,
    STRENGTH_LEVELS,
    STRENGTH_STEPS,
    TIME_STEPS,
    Peaks,
)
from .spectrum import FftPlan, lane_buffer, plan, power_spectra, side_by_side

BINS = FRAME_SAMPLES // 2
LOWEST_BIN, HIGHEST_BIN = 7, 488  # 75 Hz to 5.3 kHz, under the resampler's edge
# Levels are natural logarithms of power, so 1 is 4.3 dB. A peak must exceed all of these three.
ABSOLUTE_FLOOR = -9.0  # above the noise of 16-bit dither, so that silence has no peaks
ABOVE_MEAN = 0.8  # over the local mean; tuned on the benchmark
ABOVE_STEADY = 0.03  # over the level two frames before or after: a steady tone only ripples

# The local mean spans this many tiles on each side of a peak's own. A tile is 16 frames, or 0.37 s.
MEAN_TILES = 2
# In frequency it spans from 0.7 to 1.4 times the peak's, which is half an octave each way.
MEAN_LOW_TENTHS, MEAN_HIGH_TENTHS = 7, 14
# A peak's strength is its level less this share of the local mean, which partly undoes equalisers.
WHITENING = 0.6

# A peak's rank counts the stronger ones within this distance each way.
RANK_FRAMES = 16
RANK_OCTAVES = 0.5
# A peak depends on no frame further away than this.
REACH_FRAMES = (MEAN_TILES + 2) * LANES

_LEAST_POWER = 1e-12  # keeps the logarithm of silence finite
_LEAST_CURVATURE = 1e-6  # keeps the top of a flat parabola finite
_LEVEL_OUTSIDE = 1e3  # stands beyond the audio's ends, so that no peak is found at an edge
# The rows of the array of maxima.
_FRAME, _OCTAVE, _STRENGTH = range(3)


def find_peaks(samples: Floats, rank_limit: int) -> Peaks:
    """Find the peaks that have fewer than `rank_limit` stronger neighbours.

    `samples` is mono audio at RATE, of shape (samples,). Frame n is centred on sample n *
    HOP_SAMPLES. Values are rounded as they will be stored, so that a stored fingerprint matches as
    a fresh one does.
    """
    tiles = -(-len(samples) // (HOP_SAMPLES * LANES))
    columns = np.arange(tiles * LANES + FRAME_SAMPLES // HOP_SAMPLES)
    table = side_by_side(samples, columns * HOP_SAMPLES - FRAME_SAMPLES // 2, HOP_SAMPLES)
    levels, sums = _log_spectrogram(table, tiles, plan(FRAME_SAMPLES))
    found, starts = _local_maxima(levels, sums)
    ranks = _ranks(found[_OCTAVE], found[_STRENGTH], starts, rank_limit)
    kept = np.flatnonzero(ranks < rank_limit)
    ticks = np.rint(found[_FRAME, kept] * TIME_STEPS)
    order = np.argsort(ticks, kind="stable")
    kept = kept[order]
    strengths = np.rint((found[_STRENGTH, kept] - STRENGTH_FLOOR) * STRENGTH_STEPS)
    return Peaks(
        frames=ticks[order] / np.float32(TIME_STEPS),
        octaves=np.rint(found[_OCTAVE, kept] * OCTAVE_STEPS) / np.float32(OCTAVE_STEPS),
        strengths=strengths.clip(0, STRENGTH_LEVELS - 1).astype(np.uint8),
        ranks=ranks[kept].astype(np.uint8),
    )


@kernel
def _log_spectrogram(table: Floats, tiles: int, tables: FftPlan) -> tuple[Floats, Floats]:
    """Return the levels, of shape (tiles, BINS, LANES), and their sums over the lanes."""
    levels = lane_buffer(tiles * BINS * LANES).reshape(tiles, BINS, LANES)
    sums = np.empty((tiles, BINS), np.float32)
    work, power = lane_buffer(FRAME_SAMPLES * LANES), lane_buffer(BINS * LANES)
    for tile in range(tiles):
        power_spectra(table, tile * LANES, tables, (0, BINS), work, power)
        for k in range(BINS):
            level = log(load(power, k * LANES) + spread(_LEAST_POWER))
            store(levels, (tile * BINS + k) * LANES, level)
            sums[tile, k] = total(level)
    return levels, sums


@kernel
def _local_mean(sums: Floats, tile: int, running: Doubles, mean: Floats) -> None:
    """Fill `mean`, of shape (BINS,), with the mean level around each bin of a tile.

    `running` is scratch space of shape (BINS + 1,).
    """
    first, last = max(0, tile - MEAN_TILES), min(len(sums), tile + MEAN_TILES + 1)
    mean[:] = 0
    for other in range(first, last):
        for k in range(BINS):
            mean[k] += sums[other, k]
    running[0] = 0
    for k in range(BINS):
        running[k + 1] = running[k] + mean[k]
    for k in range(BINS):
        low, high = k * MEAN_LOW_TENTHS // 10, min(BINS, k * MEAN_HIGH_TENTHS // 10 + 2)
        mean[k] = (running[high] - running[low]) / ((high - low) * (last - first) * LANES)


@kernel
def _local_maxima(levels: Floats, sums: Floats) -> tuple[Floats, Integers]:
    """Find the points that are the highest of 5 frames by 3 bins, and clear the floors.

    Returns an array of shape (3, room) whose rows are frame, octave and strength, and an array of
    shape (frames + 1,) that gives the column at which each frame's maxima start.
    """
    tiles = len(levels)
    # Two maxima are at least two bins or three frames apart, which bounds their number.
    most_in_frame = (HIGHEST_BIN - LOWEST_BIN) // 2 + 1
    found = np.empty((3, (tiles * LANES // 3 + 2) * most_in_frame), np.float32)
    starts = np.zeros(tiles * LANES + 1, np.int64)
    running, mean = np.empty(BINS + 1), np.empty(BINS, np.float32)
    # For each bin, this tile between its neighbours, so that a shifted load crosses their edges.
    width = 3 * LANES
    strip, beside_in_time = lane_buffer(BINS * width), lane_buffer(BINS * LANES)
    bins_of, counts = np.empty((LANES, most_in_frame), np.int64), np.zeros(LANES, np.int64)
    count = 0
    for tile in range(tiles):
        _local_mean(sums, tile, running, mean)
        for side in range(3):
            other = tile + side - 1
            for k in range(BINS):
                inside = 0 <= other < tiles
                level = (
                    load(levels, (other * BINS + k) * LANES) if inside else spread(_LEVEL_OUTSIDE)
                )
                store(strip, k * width + side * LANES, level)
        # The highest level of the two frames before and the two frames after.
        for k in range(BINS):
            at = k * width + LANES
            before = larger(load(strip, at - 2), load(strip, at - 1))
            after = larger(load(strip, at + 1), load(strip, at + 2))
            store(beside_in_time, k * LANES, larger(before, after))
        # The bins at which each of the tile's frames has a maximum.
        counts[:] = 0
        for k in range(LOWEST_BIN, HIGHEST_BIN):
            at = k * width + LANES
            below = larger(load(strip, at - width), load(beside_in_time, (k - 1) * LANES))
            above = larger(load(strip, at + width), load(beside_in_time, (k + 1) * LANES))
            steady = smaller(load(strip, at - 2), load(strip, at + 2)) + spread(ABOVE_STEADY)
            floor = larger(steady, spread(max(mean[k] + ABOVE_MEAN, ABSOLUTE_FLOOR)))
            rival = larger(larger(below, above), larger(load(beside_in_time, k * LANES), floor))
            mask = exceeds(load(strip, at), rival)
            while mask:
                lane = count_bits((mask & -mask) - 1)
                mask &= mask - 1
                bins_of[lane, counts[lane]] = k
                counts[lane] += 1
        # Interpolate the time and the frequency of each, frame by frame.
        for lane in range(LANES):
            for k in bins_of[lane, : counts[lane]]:
                at = k * width + LANES + lane
                level = strip[at]
                found[_FRAME, count] = (
                    tile * LANES + lane + _vertex(strip[at - 1], level, strip[at + 1])
                )
                found[_OCTAVE, count] = np.log2(
                    k + _vertex(strip[at - width], level, strip[at + width])
                )
                found[_STRENGTH, count] = level - WHITENING * mean[k]
                count += 1
            starts[tile * LANES + lane + 1] = count
    return found, starts


@kernel
def _vertex(before: float, level: float, after: float) -> float:
    """Return how far the top of the parabola through three levels lies from the middle one."""
    return 0.5 * (before - after) / (before - 2 * level + after - _LEAST_CURVATURE)


@kernel
def _ranks(octaves: Floats, strengths: Floats, starts: Integers, limit: int) -> Integers:
    """Count the stronger peaks near each peak. Counting stops once it has reached `limit`."""
    frames = len(starts) - 1
    ranks = np.empty(starts[frames], np.int64)
    for frame in range(frames):
        first = starts[max(0, frame - RANK_FRAMES)]
        last = starts[min(frames, frame + RANK_FRAMES + 1)]
        for peak in range(starts[frame], starts[frame + 1]):
            strength, octave = spread(strengths[peak]), spread(octaves[peak])
            rank = 0
            for at in range(first, last, LANES):
                apart = load(octaves, at) - octave
                near = exceeds(spread(RANK_OCTAVES**2), apart * apart)
                inside = (1 << min(LANES, last - at)) - 1
                rank += count_bits(near & inside & exceeds(load(strengths, at), strength))
                if rank >= limit:
                    break
            ranks[peak] = rank
    return ranks
