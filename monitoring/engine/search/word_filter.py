"""Checks single hits against the MFCC words, for a play that leaves too few hits to win a vote."""

import numpy as np

from ..arrays import Doubles, Floats, Words
from ..index.triplets import ANCHOR_FRAME, POSITION_MASK
from ..kernels.compiled import kernel
from ..kernels.lanes import count_bits, prefetch
from ..units import CHANCE_BER, SILENT_WORD, THINNING, WORD_BITS, WORDS_PER_FRAME
from .lookup import PREFETCH_AHEAD, TripletHits

# Lengths here count thinned words, of which there are 21.5 a second. The limits of BER were tuned
# on the benchmark. A hit is first compared over 2 s, which is enough for a short play.
SHORT_WORDS = 48
SHORT_WORDS_BEFORE = 12  # how many of them lie before the anchor
SHORT_BER = 0.33
# If that fails but stays under WORTH_LONG_BER, it is compared over 12 s, as a buried play needs.
WORTH_LONG_BER = 0.46
LONG_WORDS = 256
LONG_WORDS_BEFORE = 128
LONG_BER = 0.43

MOST_FILTERED_HITS = 4  # that become candidates, from one window
SAME_POSITION_FRAMES = 4  # Hits that put the master this close to each other count as one.
_CACHE_LINE_WORDS = 32

# The columns of the result.
_AIR_FRAME, _POSITION, _SURPRISE = range(3)


@kernel
def filter_hits(
    triplets: Floats, hits: TripletHits, thinned_words: Words, phases: Words, tempo: float
) -> Doubles:
    """Return the hits whose words agree best, of those that agree well enough to be followed.

    `thinned_words` are the segment's, and `phases` are the air's `thinned_phases` at the ratio
    `tempo`. The result has shape (MOST_FILTERED_HITS, 3). Its columns are the frame of the air, the
    position in the segment, and the surprise: how far the BER lies below chance, times the root of
    the number of words compared. A row that is not used has a surprise of zero.
    """
    entries, before_triplet = hits
    best = np.zeros((MOST_FILTERED_HITS, 3))
    per_frame = WORDS_PER_FRAME / THINNING
    for row in range(len(triplets)):
        air_word = int(triplets[row, ANCHOR_FRAME] * WORDS_PER_FRAME * tempo + 0.5)
        for hit in range(before_triplet[row], before_triplet[row + 1]):
            coming = entries[min(hit + PREFETCH_AHEAD, len(entries) - 1)] & POSITION_MASK
            prefetch(thinned_words, int(coming * per_frame) - SHORT_WORDS_BEFORE)
            prefetch(
                thinned_words, int(coming * per_frame) - SHORT_WORDS_BEFORE + _CACHE_LINE_WORDS
            )
            position = entries[hit] & POSITION_MASK
            # Choose the phase of the air's words that is in step with the master's thinned ones.
            at, spare = divmod(position * WORDS_PER_FRAME, THINNING)
            column, phase = divmod(air_word - spare, THINNING)
            if not LONG_WORDS_BEFORE <= column <= phases.shape[1] - LONG_WORDS + LONG_WORDS_BEFORE:
                continue
            heard = phases[phase]
            ber = _ber(
                thinned_words[at - SHORT_WORDS_BEFORE :],
                heard[column - SHORT_WORDS_BEFORE :],
                SHORT_WORDS,
            )
            count = SHORT_WORDS
            if SHORT_BER <= ber < WORTH_LONG_BER:
                ber = _ber(
                    thinned_words[at - LONG_WORDS_BEFORE :],
                    heard[column - LONG_WORDS_BEFORE :],
                    LONG_WORDS,
                )
                count = LONG_WORDS
            if ber < (SHORT_BER if count == SHORT_WORDS else LONG_BER):
                surprise = (CHANCE_BER - ber) * np.sqrt(count)
                _offer(best, triplets[row, ANCHOR_FRAME], position, surprise, tempo)
    return best


@kernel
def _ber(master: Words, heard: Words, count: int) -> float:
    """Return the bit error rate of the first `count` words. Silence counts as chance."""
    wrong = np.uint16(0)
    for n in range(count):
        bits = count_bits(np.uint16(master[n] ^ heard[n]))
        wrong = np.uint16(wrong + (WORD_BITS // 2 if master[n] | heard[n] >= SILENT_WORD else bits))
    return int(wrong) / (count * WORD_BITS)


@kernel
def _offer(best: Doubles, frame: float, position: int, surprise: float, tempo: float) -> None:
    """Let a hit replace the row with the same alignment, or else the weakest, if it is better."""
    chosen = 0
    for row in range(MOST_FILTERED_HITS):
        there = best[row, _POSITION] + (frame - best[row, _AIR_FRAME]) * tempo
        if abs(there - position) < SAME_POSITION_FRAMES:
            chosen = row
            break
        if best[row, _SURPRISE] < best[chosen, _SURPRISE]:
            chosen = row
    if surprise > best[chosen, _SURPRISE]:
        best[chosen, _AIR_FRAME], best[chosen, _POSITION] = frame, position
        best[chosen, _SURPRISE] = surprise
