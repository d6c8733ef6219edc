"""The second opinion on a match: the bit error rate of its MFCC words."""

import numpy as np
import soxr

from ..arrays import Words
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

SECONDS_PER_CHECK = 20.0
FEWEST_WORDS = 40
# Stored words will do as they are within the first change of pitch, and are of some use within the
# second, once the audio is gone.
UNCHANGED_PITCH, USABLE_PITCH = 0.002, 0.05
UNCHANGED_TEMPO = 0.001  # over one block of words


def bit_error_rate(air: AirContext, match: Match, reference: Reference) -> float | None:
    """The median of a few 3 s blocks inside the air's own block, with tempo and pitch undone."""
    span_s = WORD_SPAN_S / match.pitch
    count = min(BLOCK_WORDS, int((match.duration_s - span_s) * match.tempo * WORDS_PER_S))
    if count < FEWEST_WORDS:
        return None
    length_s = count / WORDS_PER_S / match.tempo + span_s
    start_s = max(match.start_s, air.time_s(air.block_start))
    end_s = min(match.end_s, air.time_s(air.block_end))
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
        heard = _words_from(air, match, match.start_s + centre_s, len(master))
        if heard is not None and (rate := _compare(heard, master)) is not None:
            rates.append(rate)
    return float(np.median(rates)) if rates else None


def words_at_pitch(
    air: AirContext, pitch: float, start_frame: float, end_frame: float
) -> Words | None:
    """The air's words with a change of pitch undone between two frames, if that can be done."""
    if abs(pitch - 1) > UNCHANGED_PITCH:
        start_s = air.time_s(start_frame) - WORD_SPAN_S
        audio = air.samples(start_s, air.time_s(end_frame) + WORD_SPAN_S - start_s)
        if audio is not None:
            undone = mfcc_words(soxr.resample(audio, RATE, WORD_RATE * pitch, "LQ"))
            centres = (
                np.arange(len(air.words)) + WORD_CENTRE - (start_s - air.origin_s) * WORDS_PER_S
            )
            padded = np.pad(undone, 1, constant_values=SILENT_WORD)
            return padded.take(np.rint(centres * pitch - WORD_CENTRE).astype(int) + 1, mode="clip")
    return air.words if abs(pitch - 1) <= USABLE_PITCH else None


def _words_from(air: AirContext, match: Match, centre_s: float, count: int) -> Words | None:
    """The air's words as the master would give them, the first one centred at `centre_s`."""
    change = abs(match.pitch - 1)
    if change > UNCHANGED_PITCH:
        span_s = WORD_SPAN_S / match.pitch
        audio = air.samples(centre_s - span_s / 2, count / WORDS_PER_S / match.tempo + span_s)
        if audio is not None:
            stretch = match.pitch / match.tempo
            hop = WORD_HOP_SAMPLES * (stretch if abs(stretch - 1) > UNCHANGED_TEMPO else 1)
            return mfcc_words(soxr.resample(audio, RATE, WORD_RATE * match.pitch, "LQ"), hop)
    if change > USABLE_PITCH:
        return None
    first = (centre_s - WORD_SPAN_S / 2 - air.origin_s) * WORDS_PER_S
    return air.words.take(np.rint(first + np.arange(count) / match.tempo).astype(int), mode="clip")


def _compare(heard: Words, master: Words) -> float | None:
    count = min(len(heard), len(master))
    heard, master = heard[:count], master[:count]
    sounding = (heard | master) < SILENT_WORD
    if sounding.sum() < FEWEST_WORDS:
        return None
    return float(np.bitwise_count(heard ^ master)[sounding].mean() / WORD_BITS)
