"""Synthetic songs, to fill an index to a national catalogue's size.

Each is real peaks played backwards, transposed and retimed, with its upper voice taken from another
master. So it crowds the same keys as real music does, and matches none of it.
"""

from collections.abc import Sequence

import numpy as np

from monitoring.engine.fingerprints.fingerprint import Fingerprint, Peaks
from monitoring.engine.units import FRAMES_PER_S, WORDS_PER_S

MEAN_S = 240
UPPER_VOICE_OCTAVE = 6  # 690 Hz


def synthetic_song(number: int, real: Sequence[Fingerprint]) -> Fingerprint:
    rng = np.random.default_rng(number)
    lengths_s = np.array([master.duration_s for master in real])
    duration_s = float(rng.choice(lengths_s) * MEAN_S / lengths_s.mean() * rng.uniform(0.8, 1.2))
    voices = []
    for is_upper in (False, True):
        source = real[rng.integers(len(real))]
        peaks = _backwards(source, duration_s, rng.uniform(0.75, 1.3), rng.integers(-6, 7) / 12)
        voices.append(peaks.where((peaks.octaves > UPPER_VOICE_OCTAVE) == is_upper))
    peaks = Peaks.joined(voices)
    order = np.argsort(peaks.frames, kind="stable")
    words = np.resize(source.words[::-1], int(duration_s * WORDS_PER_S)) ^ np.uint16(
        rng.integers(4096)
    )
    levels_db = np.resize(source.levels_db, int(np.ceil(duration_s)))
    return Fingerprint(
        0.0, duration_s, Peaks._make(column[order] for column in peaks), words, levels_db
    )


def _backwards(source: Fingerprint, duration_s: float, stretch: float, octaves: float) -> Peaks:
    length = source.duration_s * FRAMES_PER_S
    once = Peaks._make(column[::-1] for column in source.peaks)
    once = once._replace(
        frames=np.float32(length) - once.frames, octaves=once.octaves + np.float32(octaves)
    )
    turns = int(duration_s / (source.duration_s * stretch)) + 1
    looped = Peaks.joined([once.moved(turn * length) for turn in range(turns)])
    return looped._replace(frames=looped.frames * np.float32(stretch)).between(
        0, duration_s * FRAMES_PER_S
    )
