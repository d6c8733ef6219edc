"""Samples become fingerprints, a block at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import soxr
from numpy.typing import NDArray

from ..arrays import Floats
from ..audio.container import AudioSource
from ..audio.decode import Damage, stream_audio
from ..errors import AudioError
from ..kernels.lanes import LANES
from ..units import FRAMES_PER_S, HOP_SAMPLES, RATE, WORD_RATE, WORDS_PER_FRAME
from .fingerprint import Fingerprint, Peaks
from .mfcc import mfcc_words
from .peaks import REACH_FRAMES, find_peaks

BLOCK_S = 2560 / FRAMES_PER_S  # just under a minute
# Air keeps weak peaks too, as a master's strongest may be weak under speech or noise.
AIR_RANKS = 14
MASTER_RANKS = 4
MASTER_OCTAVES = (np.log2(12), np.log2(370))  # 130 Hz to 4 kHz: what any transmitter carries

SHORTEST_MASTER_S = 1.5
LONGEST_MASTER_S = 3 * 3600
FEWEST_MASTER_PEAKS = 16
MOST_MASTER_DAMAGE_S = 1.0
SILENCE_DB = -70

_TILE = LANES * HOP_SAMPLES
_MARGIN = REACH_FRAMES * HOP_SAMPLES


def fingerprint_blocks(
    chunks: Iterable[Floats], start_s: float = 0.0, block_s: float = BLOCK_S
) -> Iterator[Fingerprint]:
    """Consecutive blocks of mono audio at RATE. How it is cut into chunks changes nothing.

    If the chunks end in an AudioError, it is raised after the last block.
    """
    size = max(1, round(block_s * RATE / _TILE)) * _TILE
    pending, held, lead, done = [np.zeros(0, np.float32)], 0, 0, 0
    failure = None

    def take() -> Fingerprint:
        nonlocal pending, held, lead, done
        audio = pending[0] if len(pending) == 1 else np.concatenate(pending)
        length = min(size, held - lead)
        block = _fingerprint(audio[: lead + size + _MARGIN], lead, length, start_s + done / RATE)
        done += length
        pending = [audio[max(0, lead + length - _MARGIN) :]]
        held, lead = len(pending[0]), min(done, _MARGIN)
        return block

    try:
        for chunk in chunks:
            pending.append(np.ascontiguousarray(chunk, np.float32))
            held += len(chunk)
            while held >= lead + size + _MARGIN:
                yield take()
    except AudioError as error:
        failure = error
    while held > lead:
        yield take()
    if failure:
        raise failure


def fingerprint_master(source: AudioSource) -> Fingerprint:
    """The fingerprint of a whole master, or an AudioError that says why it cannot have one."""
    damage: list[Damage] = []
    blocks = []
    for block in fingerprint_blocks(stream_audio(source, damage.append)):
        if block.end_s > LONGEST_MASTER_S:
            raise AudioError(f"longer than the limit of {LONGEST_MASTER_S // 3600} hours")
        blocks.append(replace(block, samples=None))
    if (lost_s := sum(stretch.duration_s for stretch in damage)) > MOST_MASTER_DAMAGE_S:
        raise AudioError(f"damaged: {lost_s:.1f} s cannot be read, from {damage[0].start_s:.1f} s")
    return as_master(blocks)


def as_master(blocks: list[Fingerprint]) -> Fingerprint:
    """Consecutive blocks from time zero as one master."""
    duration_s = blocks[-1].end_s if blocks else 0.0
    if duration_s < SHORTEST_MASTER_S:
        raise AudioError(f"too short: {duration_s:.1f} s, and {SHORTEST_MASTER_S} s is needed")
    seconds = np.concatenate([b.start_s + np.arange(len(b.levels_db)) for b in blocks])
    levels_db = np.concatenate([block.levels_db for block in blocks])
    if levels_db.max() <= SILENCE_DB:
        raise AudioError("silent: there is no sound to recognise")
    peaks = Peaks.joined([b.peaks.moved(round(b.start_s * FRAMES_PER_S)) for b in blocks])
    low, high = MASTER_OCTAVES
    peaks = peaks.where(
        (peaks.ranks < MASTER_RANKS) & (low < peaks.octaves) & (peaks.octaves < high)
    )
    if len(peaks.frames) < FEWEST_MASTER_PEAKS:
        raise AudioError("nearly silent or a steady tone: there is too little to recognise")
    levels_db = np.interp(np.arange(np.ceil(duration_s)), seconds, levels_db).astype(np.int8)
    return Fingerprint(0.0, duration_s, peaks, np.concatenate([b.words for b in blocks]), levels_db)


def _fingerprint(audio: Floats, lead: int, length: int, start_s: float) -> Fingerprint:
    """Of `length` samples from `lead`; the rest of the audio is their context."""
    first_frame, frames = lead // HOP_SAMPLES, length / HOP_SAMPLES
    peaks = find_peaks(audio, AIR_RANKS).between(first_frame, first_frame + frames)
    words = mfcc_words(soxr.resample(audio, RATE, WORD_RATE, "MQ"))
    samples = audio[lead : lead + length]
    return Fingerprint(
        start_s,
        length / RATE,
        peaks.moved(-first_frame),
        words[first_frame * WORDS_PER_FRAME :][: int(frames * WORDS_PER_FRAME)],
        _levels_db(samples),
        samples,
    )


def _levels_db(samples: Floats) -> NDArray[np.int8]:
    starts = np.arange(0, len(samples), RATE)
    power = np.add.reduceat(samples * samples, starts) / np.diff(starts, append=len(samples))
    return np.rint(10 * np.log10(power + 1e-12)).clip(-120, 20).astype(np.int8)
