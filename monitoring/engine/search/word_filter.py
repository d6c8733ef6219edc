"""Lets the MFCC words vouch for single hits, where a play leaves too few of them for a vote."""

import numpy as np

from ..arrays import Doubles, Floats, Words
from ..index.triplets import FRAME, POSITION_MASK
from ..kernels.compiled import kernel
from ..kernels.lanes import count_bits, prefetch
from ..units import SILENT_WORD, THINNING, WORD_BITS, WORDS_PER_FRAME
from .lookup import PREFETCH_AHEAD, Hits

# Thinned words around the anchor: 2 s for a short play, then 12 s for a buried one.
SHORT_WORDS, SHORT_BEFORE, SHORT_BER = 48, 12, 0.33
LONG_WORDS, LONG_BEFORE, LONG_BER = 256, 128, 0.43
WORTH_LONG_BER = 0.46
BEST = 4

AIR_FRAME, POSITION, SURPRISE = range(3)


@kernel
def vouch(triplets: Floats, hits: Hits, time_line: Words, phases: Words, tempo: float) -> Doubles:
    """The hits whose words agree best, of those that agree well enough to follow."""
    entries, before_triplet = hits
    best = np.zeros((BEST, 3))
    per_frame = WORDS_PER_FRAME / THINNING
    for row in range(len(triplets)):
        air_word = int(triplets[row, FRAME] * WORDS_PER_FRAME * tempo + 0.5)
        for hit in range(before_triplet[row], before_triplet[row + 1]):
            coming = entries[min(hit + PREFETCH_AHEAD, len(entries) - 1)] & POSITION_MASK
            prefetch(time_line, int(coming * per_frame) - SHORT_BEFORE)
            prefetch(time_line, int(coming * per_frame) - SHORT_BEFORE + 32)
            position = entries[hit] & POSITION_MASK
            at, spare = divmod(position * WORDS_PER_FRAME, THINNING)
            column, phase = divmod(air_word - spare, THINNING)
            if not LONG_BEFORE <= column <= phases.shape[1] - LONG_WORDS + LONG_BEFORE:
                continue
            heard = phases[phase]
            ber = _ber(time_line[at - SHORT_BEFORE :], heard[column - SHORT_BEFORE :], SHORT_WORDS)
            count = SHORT_WORDS
            if SHORT_BER <= ber < WORTH_LONG_BER:
                ber = _ber(time_line[at - LONG_BEFORE :], heard[column - LONG_BEFORE :], LONG_WORDS)
                count = LONG_WORDS
            if ber < (SHORT_BER if count == SHORT_WORDS else LONG_BER):
                _offer(best, triplets[row, FRAME], position, (0.5 - ber) * np.sqrt(count), tempo)
    return best


@kernel
def _ber(master: Words, heard: Words, count: int) -> float:
    wrong = np.uint16(0)
    for n in range(count):
        bits = count_bits(np.uint16(master[n] ^ heard[n]))
        wrong = np.uint16(wrong + (WORD_BITS // 2 if master[n] | heard[n] >= SILENT_WORD else bits))
    return int(wrong) / (count * WORD_BITS)


@kernel
def _offer(best: Doubles, frame: float, position: int, surprise: float, tempo: float) -> None:
    """Replaces the same line's row, or else the weakest."""
    chosen = 0
    for row in range(BEST):
        if abs(best[row, POSITION] + (frame - best[row, AIR_FRAME]) * tempo - position) < 4:
            chosen = row
            break
        if best[row, SURPRISE] < best[chosen, SURPRISE]:
            chosen = row
    if surprise > best[chosen, SURPRISE]:
        best[chosen, AIR_FRAME], best[chosen, POSITION] = frame, position
        best[chosen, SURPRISE] = surprise
