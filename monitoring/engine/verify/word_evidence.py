"""Judges a candidate by its MFCC words and its peaks together, where the peaks are too few."""

import numpy as np

from ..arrays import Doubles, Words
from ..index.segment import Reference
from ..kernels.compiled import kernel
from ..kernels.lanes import count_bits
from ..search.alignment import Alignment
from ..units import SILENT_WORD, THINNING, WORD_BITS, WORD_CENTRE, WORDS_PER_FRAME
from .follow import AirPeaks, ScoredSpan, score_peaks

GROUP_WORDS = 16  # A span is made of whole groups, each of 0.19 s.
FEWEST_GROUPS = 12  # 2 s: a shorter span is scored as if it were this long
MOST_GROUPS = 200  # 37 s: how far to look on each side of the alignment's point
MOST_NUDGE_WORDS = THINNING // 2  # The sweep reads one word in four, so it may be this far out.

# A span's surprise is the sum of (0.5 - BER) over its groups, over the root of their number.
# The best of a sweep on unrelated air reaches 0.6, and 1.0 where the beats happen to line up.
# These put it on the scale of the peaks' score, on which a surprise of 0.63 is worth nothing.
SCORE_PER_SURPRISE_SQUARED = 25.0
SEARCH_COST = 10.0

JOINT_ACCEPT_SCORE = 25.0  # of words and peaks together; tuned on the benchmark
# Two songs can share a rhythm, which is much of what the words hear. They do not share the notes,
# so the peaks must give this much by themselves.
LEAST_PEAK_SCORE = 7.0


def accept_with_words(
    reference: Reference, heard: AirPeaks, words: Words, alignment: Alignment, reach_frames: float
) -> tuple[Alignment, ScoredSpan] | None:
    """Return the corrected alignment and the span that holds, or None if none does.

    `words` are those of the whole `AirContext`, with any change of pitch undone. The span must come
    within `reach_frames` of the alignment's point.
    """
    surprise, start_frame, end_frame, nudge_frames = _best_span(
        reference.words, words, alignment, reach_frames
    )
    word_score = SCORE_PER_SURPRISE_SQUARED * surprise**2 - SEARCH_COST
    if word_score <= 0:
        return None
    alignment = alignment._replace(master_frame=alignment.master_frame + nudge_frames)
    peak_score, agreement = score_peaks(
        reference.frames, reference.octaves, heard, alignment, start_frame, end_frame
    )
    score = peak_score + word_score
    if peak_score < LEAST_PEAK_SCORE or score < JOINT_ACCEPT_SCORE:
        return None
    # The words' share is capped, so that a rival found by its peaks is compared on peaks.
    score = peak_score + min(word_score, JOINT_ACCEPT_SCORE)
    return alignment, ScoredSpan(
        start_frame, end_frame, score=score, cautious_score=score, agreement=agreement
    )


@kernel
def _best_span(
    master: Words, words: Words, alignment: Alignment, reach_frames: float
) -> tuple[float, float, float, float]:
    """Find the span with the greatest surprise that comes within reach of the alignment's point.

    Returns the surprise, the span's start and end in frames of the air, and the frames to add to
    the alignment's `master_frame`.
    """
    groups = len(words) // GROUP_WORDS
    middle = min(
        groups - 1, int((alignment.air_frame * WORDS_PER_FRAME - WORD_CENTRE) / GROUP_WORDS)
    )
    low, high = max(0, middle - MOST_GROUPS), min(groups, middle + MOST_GROUPS)
    scale = 1 / np.sqrt(np.maximum(np.arange(high - low + 1), FEWEST_GROUPS))
    reach = int(reach_frames * WORDS_PER_FRAME / GROUP_WORDS)
    best, first, end, best_nudge = 0.0, 0, 0, 0
    for nudge_words in range(-MOST_NUDGE_WORDS, MOST_NUDGE_WORDS + 1):
        sums = _running_sums(master, words, alignment, nudge_words, low, high)
        for from_group in range(min(high, middle + reach) - low):
            for to_group in range(max(from_group, middle - reach - low) + 1, len(sums)):
                surprise = (sums[to_group] - sums[from_group]) * scale[to_group - from_group]
                if surprise > best:
                    best, best_nudge = surprise, nudge_words
                    first, end = low + from_group, low + to_group
    return (
        best,
        (first * GROUP_WORDS + WORD_CENTRE) / WORDS_PER_FRAME,
        (end * GROUP_WORDS + WORD_CENTRE) / WORDS_PER_FRAME,
        best_nudge / WORDS_PER_FRAME,
    )


@kernel
def _running_sums(
    master: Words,
    words: Words,
    alignment: Alignment,
    nudge_words: int,
    first_group: int,
    end_group: int,
) -> Doubles:
    """Return the running sum of (0.5 - BER) over the groups, with shape (groups + 1,).

    Silence counts neither for nor against.
    """
    sums = np.zeros(end_group - first_group + 1)
    for group in range(first_group, end_group):
        right = 0
        for word in range(group * GROUP_WORDS, (group + 1) * GROUP_WORDS):
            frames = (word + WORD_CENTRE) / WORDS_PER_FRAME - alignment.air_frame
            there = (
                alignment.master_frame + frames * alignment.tempo
            ) * WORDS_PER_FRAME - WORD_CENTRE
            at = int(np.floor(there + 0.5)) + nudge_words
            if 0 <= at < len(master) and (master[at] | words[word]) < SILENT_WORD:
                right += WORD_BITS // 2 - int(count_bits(np.int64(master[at] ^ words[word])))
        sums[group - first_group + 1] = sums[group - first_group] + right / (
            WORD_BITS * GROUP_WORDS
        )
    return sums
