"""Spectral peaks: the points that survive compression, noise and changes of speed."""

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
from .fingerprint import OCTAVE_STEPS, STRENGTH_FLOOR, STRENGTH_STEPS, TIME_STEPS, Peaks
from .spectrum import FftPlan, lane_buffer, plan, power_spectra, side_by_side

BINS = FRAME_SAMPLES // 2
LOWEST_BIN, HIGHEST_BIN = 7, 488  # 75 Hz to 5.3 kHz, under the resampler's edge
# Levels are natural logarithms of power.
ABSOLUTE_FLOOR = -9.0  # above the noise of 16-bit dither, so that silence has no peaks
ABOVE_MEAN = 0.8
ABOVE_STEADY = 0.03  # over one side in time: a steady tone's ripples are no landmarks
WHITENING = 0.6  # how much of the local mean a peak's strength discounts, to undo equalisers
MEAN_TILES = 2  # the local mean spans this many tiles of 16 frames on each side
RANK_FRAMES, RANK_OCTAVES = 16, 0.5  # where a peak's rivals lie
# A peak depends on no frame further away than this.
REACH_FRAMES = (MEAN_TILES + 2) * LANES


def find_peaks(samples: Floats, rank_limit: int) -> Peaks:
    """The peaks with fewer than `rank_limit` stronger neighbours, in order of time.

    Frame n is centred on sample n * HOP_SAMPLES. Values are rounded as they are stored.
    """
    tiles = -(-len(samples) // (HOP_SAMPLES * LANES))
    columns = np.arange(tiles * LANES + FRAME_SAMPLES // HOP_SAMPLES)
    table = side_by_side(samples, columns * HOP_SAMPLES - FRAME_SAMPLES // 2, HOP_SAMPLES)
    levels, sums = _log_spectrogram(table, tiles, plan(FRAME_SAMPLES))
    found, starts = _local_maxima(levels, sums)
    ranks = _ranks(found[1], found[2], starts, rank_limit)
    kept = np.flatnonzero(ranks < rank_limit)
    ticks = np.rint(found[0, kept] * TIME_STEPS)
    order = np.argsort(ticks, kind="stable")
    kept = kept[order]
    strengths = np.rint((found[2, kept] - STRENGTH_FLOOR) * STRENGTH_STEPS)
    return Peaks(
        frames=ticks[order] / np.float32(TIME_STEPS),
        octaves=np.rint(found[1, kept] * OCTAVE_STEPS) / np.float32(OCTAVE_STEPS),
        strengths=strengths.clip(0, 255).astype(np.uint8),
        ranks=ranks[kept].astype(np.uint8),
    )


@kernel
def _log_spectrogram(table: Floats, tiles: int, tables: FftPlan) -> tuple[Floats, Floats]:
    """Levels by [tile, bin, lane], and their sums by [tile, bin]."""
    levels = lane_buffer(tiles * BINS * LANES).reshape(tiles, BINS, LANES)
    sums = np.empty((tiles, BINS), np.float32)
    work, power = lane_buffer(FRAME_SAMPLES * LANES), lane_buffer(BINS * LANES)
    for tile in range(tiles):
        power_spectra(table, tile * LANES, tables, (0, BINS), work, power)
        for k in range(BINS):
            level = log(load(power, k * LANES) + spread(1e-12))
            store(levels, (tile * BINS + k) * LANES, level)
            sums[tile, k] = total(level)
    return levels, sums


@kernel
def _local_mean(sums: Floats, tile: int, running: Doubles, mean: Floats) -> None:
    """The mean level of about two seconds and half an octave on each side of each bin."""
    first, last = max(0, tile - MEAN_TILES), min(len(sums), tile + MEAN_TILES + 1)
    mean[:] = 0
    for other in range(first, last):
        for k in range(BINS):
            mean[k] += sums[other, k]
    running[0] = 0
    for k in range(BINS):
        running[k + 1] = running[k] + mean[k]
    for k in range(BINS):
        low, high = k * 7 // 10, min(BINS, k * 14 // 10 + 2)
        mean[k] = (running[high] - running[low]) / ((high - low) * (last - first) * LANES)


@kernel
def _local_maxima(levels: Floats, sums: Floats) -> tuple[Floats, Integers]:
    """Maxima of 5 frames by 3 bins: rows of time, octave and strength, and each frame's first."""
    tiles = len(levels)
    most = (HIGHEST_BIN - LOWEST_BIN) // 2 + 1  # in one frame
    found = np.empty((3, (tiles * LANES // 3 + 2) * most), np.float32)
    starts = np.zeros(tiles * LANES + 1, np.int64)
    running, mean = np.empty(BINS + 1), np.empty(BINS, np.float32)
    # For each bin, this tile between its neighbours, so that a shifted load crosses their edges.
    width = 3 * LANES
    strip, across = lane_buffer(BINS * width), lane_buffer(BINS * LANES)
    bins_of, counts = np.empty((LANES, most), np.int64), np.zeros(LANES, np.int64)
    count = 0
    for tile in range(tiles):
        _local_mean(sums, tile, running, mean)
        for side in range(3):
            other = tile + side - 1
            for k in range(BINS):
                inside = 0 <= other < tiles
                level = load(levels, (other * BINS + k) * LANES) if inside else spread(1e3)
                store(strip, k * width + side * LANES, level)
        for k in range(BINS):
            at = k * width + LANES
            before = larger(load(strip, at - 2), load(strip, at - 1))
            store(
                across, k * LANES, larger(before, larger(load(strip, at + 1), load(strip, at + 2)))
            )
        counts[:] = 0
        for k in range(LOWEST_BIN, HIGHEST_BIN):
            at = k * width + LANES
            below = larger(load(strip, at - width), load(across, (k - 1) * LANES))
            above = larger(load(strip, at + width), load(across, (k + 1) * LANES))
            steady = smaller(load(strip, at - 2), load(strip, at + 2)) + spread(ABOVE_STEADY)
            floor = larger(steady, spread(max(mean[k] + ABOVE_MEAN, ABSOLUTE_FLOOR)))
            rival = larger(larger(below, above), larger(load(across, k * LANES), floor))
            mask = exceeds(load(strip, at), rival)
            while mask:
                lane = count_bits((mask & -mask) - 1)
                mask &= mask - 1
                bins_of[lane, counts[lane]] = k
                counts[lane] += 1
        for lane in range(LANES):
            for k in bins_of[lane, : counts[lane]]:
                at = k * width + LANES + lane
                level = strip[at]
                found[0, count] = tile * LANES + lane + _vertex(strip[at - 1], level, strip[at + 1])
                found[1, count] = np.log2(k + _vertex(strip[at - width], level, strip[at + width]))
                found[2, count] = level - WHITENING * mean[k]
                count += 1
            starts[tile * LANES + lane + 1] = count
    return found, starts


@kernel
def _vertex(before: float, level: float, after: float) -> float:
    """How far the top of the parabola through three levels lies from the middle one."""
    return 0.5 * (before - after) / (before - 2 * level + after - 1e-6)


@kernel
def _ranks(octaves: Floats, strengths: Floats, starts: Integers, limit: int) -> Integers:
    """How many stronger peaks lie near each, counted no further than `limit`."""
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
