"""Measures the bit error rate (BER) of a match's MFCC words, with its tempo and pitch undone."""

import numpy as np
import soxr

from ..arrays import Floats, Words
from ..fingerprints.context import AirContext
from ..fingerprints.mfcc import mfcc_words
from ..index.segment import Reference
from ..match import Match
from ..units import (
    BLOCK_WORDS,
    RATE,
    SILENT_WORD,
    WORD_BITS,
    WORD_CENTRE,
    WORD_HOP_SAMPLES,
    WORD_RATE,
    WORD_SPAN_S,
    WORDS_PER_S,
)

SECONDS_PER_CHECK = 20.0  # One block of words is compared for each stretch of a match this long.
FEWEST_WORDS = 40  # 0.46 s of sound: with fewer, no rate is given

# Changes are shares, so 0.002 is 0.2%. Within the first, the air's words will do as they are.
NEGLIGIBLE_PITCH_CHANGE = 0.002
# A larger one is undone by resampling. Once the audio is gone, the words still serve up to this.
USABLE_PITCH_CHANGE = 0.05
NEGLIGIBLE_TEMPO_CHANGE = 0.001  # It moves the end of a block by less than a quarter of a word.


def bit_error_rate(air: AirContext, match: Match, reference: Reference) -> float | None:
    """Return the median BER of a few 3 s blocks, spread over the match within the air's block.

    Returns None if the match is too short or silent, or if its change of pitch cannot be undone.
    """
    span_s = WORD_SPAN_S / match.pitch
    count = min(BLOCK_WORDS, int((match.duration_s - span_s) * match.tempo * WORDS_PER_S))
    if count < FEWEST_WORDS:
        return None
    length_s = count / WORDS_PER_S / match.tempo + span_s
    start_s = max(match.start_s, air.time_s(air.block_start_frame))
    end_s = min(match.end_s, air.time_s(air.block_end_frame))
    checks = max(1, round((end_s - start_s) / SECONDS_PER_CHECK))
    rates = []
    for check in range(checks):
        centre_s = start_s + (check + 0.5) / checks * (end_s - start_s)
        from_s = max(match.start_s, min(centre_s - length_s / 2, match.end_s - length_s))
        # Words line up by their centres, as a change of tempo alone leaves their span as it was.
        first = round((match.master_time_s(from_s + span_s / 2) - WORD_SPAN_S / 2) * WORDS_PER_S)
        master = reference.words[max(0, first) :][:count]
        centre_s = (
            max(0, first) / WORDS_PER_S + WORD_SPAN_S / 2 - match.master_start_s
        ) / match.tempo
        heard = _block_as_in_master(air, match, match.start_s + centre_s, len(master))
        if heard is not None and (rate := _compare(heard, master)) is not None:
            rates.append(rate)
    return float(np.median(rates)) if rates else None


def words_at_pitch(
    air: AirContext, pitch: float, start_frame: float, end_frame: float
) -> Words | None:
    """Return the air's words with a ratio of pitch undone, or None if that cannot be done.

    The result has the shape and the timing of `air.words`, and is valid between the two frames. The
    tempo is left as it is, because `accept_with_words` steps through the master at the alignment's
    tempo.
    """
    if abs(pitch - 1) > NEGLIGIBLE_PITCH_CHANGE:
        start_s = air.time_s(start_frame) - WORD_SPAN_S
        audio = air.samples(start_s, air.time_s(end_frame) + WORD_SPAN_S - start_s)
        if audio is not None:
            undone = _words_with_pitch_undone(audio, pitch, WORD_HOP_SAMPLES)
            centres = (
                np.arange(len(air.words)) + WORD_CENTRE - (start_s - air.origin_s) * WORDS_PER_S
            )
            padded = np.pad(undone, 1, constant_values=SILENT_WORD)
            return padded.take(np.rint(centres * pitch - WORD_CENTRE).astype(int) + 1, mode="clip")
    return air.words if abs(pitch - 1) <= USABLE_PITCH_CHANGE else None


def _block_as_in_master(air: AirContext, match: Match, centre_s: float, count: int) -> Words | None:
    """Return about `count` words of the air, the first one centred at `centre_s`.

    Unlike `words_at_pitch`, this undoes the tempo too, so that the words pair off with the
    master's.
    """
    change = abs(match.pitch - 1)
    if change > NEGLIGIBLE_PITCH_CHANGE:
        span_s = WORD_SPAN_S / match.pitch
        audio = air.samples(centre_s - span_s / 2, count / WORDS_PER_S / match.tempo + span_s)
        if audio is not None:
            stretch = match.pitch / match.tempo
            hop_samples = WORD_HOP_SAMPLES * (
                stretch if abs(stretch - 1) > NEGLIGIBLE_TEMPO_CHANGE else 1
            )
            return _words_with_pitch_undone(audio, match.pitch, hop_samples)
    if change > USABLE_PITCH_CHANGE:
        return None
    first = (centre_s - WORD_SPAN_S / 2 - air.origin_s) * WORDS_PER_S
    return air.words.take(np.rint(first + np.arange(count) / match.tempo).astype(int), mode="clip")


def _words_with_pitch_undone(audio: Floats, pitch: float, hop_samples: float) -> Words:
    """Resample audio at RATE so that it has the master's pitch at WORD_RATE, and take its words."""
    return mfcc_words(soxr.resample(audio, RATE, WORD_RATE * pitch, "LQ"), hop_samples)


def _compare(heard: Words, master: Words) -> float | None:
    """Return the share of bits that differ, among the words in which neither side is silent."""
    count = min(len(heard), len(master))
    heard, master = heard[:count], master[:count]
    sounding = (heard | master) < SILENT_WORD
    if sounding.sum() < FEWEST_WORDS:
        return None
    return float(np.bitwise_count(heard ^ master)[sounding].mean() / WORD_BITS)
