"""Turns samples into fingerprints, a block at a time."""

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

BLOCK_FRAMES = 2560  # just under a minute, and a whole number of tiles
BLOCK_S = BLOCK_FRAMES / FRAMES_PER_S

# Peaks are kept if their rank is below these limits. Air keeps weak peaks too, since a master's
# strongest may be weak under speech or noise.
AIR_RANKS = 14
MASTER_RANKS = 4
# A master keeps bins 12 to 370. That is 130 Hz to 4 kHz, which any transmitter carries.
MASTER_OCTAVES = (np.log2(12), np.log2(370))

# A master outside these limits is refused.
SHORTEST_MASTER_S = 1.5
LONGEST_MASTER_S = 3 * 3600
FEWEST_MASTER_PEAKS = 16
MOST_MASTER_DAMAGE_S = 1.0
SILENT_MASTER_DB = -70  # dBFS, which its loudest second must exceed

# The range of the stored levels, in dBFS.
_LOWEST_LEVEL_DB, _HIGHEST_LEVEL_DB = -120, 20
_LEAST_POWER = 1e-12  # keeps the logarithm of silence finite
# A block is a whole number of the tiles in which peaks are found, and is fingerprinted with a
# margin of audio on each side. So the peaks do not depend on where the blocks are cut.
_TILE_SAMPLES = LANES * HOP_SAMPLES
_MARGIN_SAMPLES = REACH_FRAMES * HOP_SAMPLES


def fingerprint_blocks(
    chunks: Iterable[Floats], start_s: float = 0.0, block_s: float = BLOCK_S
) -> Iterator[Fingerprint]:
    """Yield the fingerprints of consecutive blocks, each with its samples.

    `chunks` is mono audio at RATE, and how it is cut into chunks changes nothing. The first block
    starts at `start_s`. Each lasts `block_s`, rounded to whole tiles of 0.37 s, and the last may be
    shorter. If the chunks end in an AudioError, it is raised after the last block.
    """
    size = max(1, round(block_s * RATE / _TILE_SAMPLES)) * _TILE_SAMPLES
    # Counts of samples: `held` are pending, of which the first `lead` are the margin before the
    # next block, and `done` are in the blocks so far.
    pending, held, lead, done = [np.zeros(0, np.float32)], 0, 0, 0
    failure = None

    def take() -> Fingerprint:
        nonlocal pending, held, lead, done
        audio = pending[0] if len(pending) == 1 else np.concatenate(pending)
        length = min(size, held - lead)
        block = _fingerprint(
            audio[: lead + size + _MARGIN_SAMPLES], lead, length, start_s + done / RATE
        )
        done += length
        pending = [audio[max(0, lead + length - _MARGIN_SAMPLES) :]]
        held, lead = len(pending[0]), min(done, _MARGIN_SAMPLES)
        return block

    try:
        for chunk in chunks:
            pending.append(np.ascontiguousarray(chunk, np.float32))
            held += len(chunk)
            while held >= lead + size + _MARGIN_SAMPLES:
                yield take()
    except AudioError as error:
        failure = error
    while held > lead:
        yield take()
    if failure:
        raise failure


def fingerprint_master(source: AudioSource) -> Fingerprint:
    """Fingerprint a whole master, or raise an AudioError that says why it is refused."""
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
    """Join consecutive blocks that start at time zero, keeping only the peaks of a master.

    Raises AudioError if the audio is too short, or has too little in it to be recognised.
    """
    duration_s = blocks[-1].end_s if blocks else 0.0
    if duration_s < SHORTEST_MASTER_S:
        raise AudioError(f"too short: {duration_s:.1f} s, and {SHORTEST_MASTER_S} s is needed")
    seconds = np.concatenate([b.start_s + np.arange(len(b.levels_db)) for b in blocks])
    levels_db = np.concatenate([block.levels_db for block in blocks])
    if levels_db.max() <= SILENT_MASTER_DB:
        raise AudioError("silent: there is no sound to recognise")
    peaks = Peaks.joined([b.peaks.moved(round(b.start_s * FRAMES_PER_S)) for b in blocks])
    low, high = MASTER_OCTAVES
    peaks = peaks.where(
        (peaks.ranks < MASTER_RANKS) & (low < peaks.octaves) & (peaks.octaves < high)
    )
    if len(peaks.frames) < FEWEST_MASTER_PEAKS:
        raise AudioError("nearly silent or a steady tone: there is too little to recognise")
    levels_db = np.interp(np.arange(np.ceil(duration_s)), seconds, levels_db).astype(np.int8)
    words = np.concatenate([block.words for block in blocks])
    return Fingerprint(
        start_s=0.0, duration_s=duration_s, peaks=peaks, words=words, levels_db=levels_db
    )


def _fingerprint(audio: Floats, lead: int, length: int, start_s: float) -> Fingerprint:
    """Fingerprint `length` samples from sample `lead`. The rest of the audio is their margin."""
    first_frame, frames = lead // HOP_SAMPLES, length / HOP_SAMPLES
    peaks = find_peaks(audio, AIR_RANKS).between(first_frame, first_frame + frames)
    words = mfcc_words(soxr.resample(audio, RATE, WORD_RATE, "MQ"))
    samples = audio[lead : lead + length]
    return Fingerprint(
        start_s=start_s,
        duration_s=length / RATE,
        peaks=peaks.moved(-first_frame),
        words=words[first_frame * WORDS_PER_FRAME :][: int(frames * WORDS_PER_FRAME)],
        levels_db=_levels_db(samples),
        samples=samples,
    )


def _levels_db(samples: Floats) -> NDArray[np.int8]:
    """Return the RMS level of each second in dBFS, with shape (seconds,)."""
    starts = np.arange(0, len(samples), RATE)
    power = np.add.reduceat(samples * samples, starts) / np.diff(starts, append=len(samples))
    levels_db = np.rint(10 * np.log10(power + _LEAST_POWER))
    return levels_db.clip(_LOWEST_LEVEL_DB, _HIGHEST_LEVEL_DB).astype(np.int8)
