"""Judges a place that the sweep proposes, by words and peaks together."""

import numpy as np

from ..arrays import Doubles, Words
from ..index.segment import Reference
from ..kernels.compiled import kernel
from ..kernels.lanes import count_bits
from ..search.alignment import Alignment
from ..units import SILENT_WORD, WORD_BITS, WORD_CENTRE, WORDS_PER_FRAME
from .follow import AirPeaks, ScoredSpan, weigh

GROUP_WORDS = 16
FEWEST_GROUPS, MOST_GROUPS = 12, 200  # 2 s, and how far to look each way
# A stretch's surprise is the sum of (0.5 - BER) over its groups, over the root of their number.
# The best of a sweep on unrelated air reaches 0.6, and 1.0 where the beats happen to line up.
SCORE_PER_SURPRISE_SQUARED, SEARCH_COST = 25.0, 10.0
ACCEPT_SCORE = 25.0
# Two songs can share a rhythm, which is much of what the words hear. They do not share the notes.
LEAST_PEAK_SCORE = 7.0


def confirm(
    reference: Reference, heard: AirPeaks, words: Words, line: Alignment, reach_frames: float
) -> tuple[Alignment, ScoredSpan] | None:
    surprise, start, end, nudge = _best_stretch(reference.words, words, line, reach_frames)
    word_score = SCORE_PER_SURPRISE_SQUARED * surprise**2 - SEARCH_COST
    if word_score <= 0:
        return None
    line = line._replace(master_frame=line.master_frame + nudge)
    peak_score, agreement = weigh(reference.frames, reference.octaves, heard, line, start, end)
    score = peak_score + word_score
    if peak_score < LEAST_PEAK_SCORE or score < ACCEPT_SCORE:
        return None
    # The words' share is capped, so that a rival found by its peaks is compared on peaks.
    score = peak_score + min(word_score, ACCEPT_SCORE)
    return line, ScoredSpan(start, end, score, score, agreement)


@kernel
def _best_stretch(
    master: Words, words: Words, line: Alignment, reach_frames: float
) -> tuple[float, float, float, float]:
    """The greatest surprise within reach of the line's point, its frames, and the correction."""
    groups = len(words) // GROUP_WORDS
    middle = min(groups - 1, int((line.air_frame * WORDS_PER_FRAME - WORD_CENTRE) / GROUP_WORDS))
    low, high = max(0, middle - MOST_GROUPS), min(groups, middle + MOST_GROUPS)
    scale = 1 / np.sqrt(np.maximum(np.arange(high - low + 1), FEWEST_GROUPS))
    reach = int(reach_frames * WORDS_PER_FRAME / GROUP_WORDS)
    best, first, end, best_nudge = 0.0, 0, 0, 0
    for nudge in range(-2, 3):  # the sweep looked at every fourth word
        sums = _running_sums(master, words, line, nudge, low, high)
        for a in range(min(high, middle + reach) - low):
            for b in range(max(a, middle - reach - low) + 1, len(sums)):
                surprise = (sums[b] - sums[a]) * scale[b - a]
                if surprise > best:
                    best, first, end, best_nudge = surprise, low + a, low + b, nudge
    return (
        best,
        (first * GROUP_WORDS + WORD_CENTRE) / WORDS_PER_FRAME,
        (end * GROUP_WORDS + WORD_CENTRE) / WORDS_PER_FRAME,
        best_nudge / WORDS_PER_FRAME,
    )


@kernel
def _running_sums(
    master: Words, words: Words, line: Alignment, nudge: int, low: int, high: int
) -> Doubles:
    """Of (0.5 - BER), group by group. Silence says nothing either way."""
    sums = np.zeros(high - low + 1)
    for group in range(low, high):
        right = 0
        for word in range(group * GROUP_WORDS, (group + 1) * GROUP_WORDS):
            frames = (word + WORD_CENTRE) / WORDS_PER_FRAME - line.air_frame
            there = (line.master_frame + frames * line.tempo) * WORDS_PER_FRAME - WORD_CENTRE
            at = int(np.floor(there + 0.5)) + nudge
            if 0 <= at < len(master) and (master[at] | words[word]) < SILENT_WORD:
                right += WORD_BITS // 2 - int(count_bits(np.int64(master[at] ^ words[word])))
        sums[group - low + 1] = sums[group - low] + right / (WORD_BITS * GROUP_WORDS)
    return sums
