"""How much of two masters is the same sound, and whether that makes them one recording."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitoring.engine.arrays import Words
from monitoring.engine.units import SILENT_WORD, WORD_BITS, WORDS_PER_S

WINDOW_WORDS = round(WORDS_PER_S)  # errors are averaged over a second
PROBE_WORDS = 6 * WINDOW_WORDS
SLACK_WORDS = 4  # how far the peaks may have misjudged an offset
# Re-encoding leaves a bit error rate under this. A voice mixed over the music does not.
COPY_BER = 0.24
# A second belongs to the copy while its rate stays this near the copy's usual one. Short masters
# are held closer, for all that tells two adverts apart may be a few words over the same music.
LONG_MARGIN, SHORT_MARGIN = 0.18, 0.12
SHORT_S = 90.0
SHORT_LEEWAY_S = 1.5
LONG_LEEWAY = 0.15  # of the length: fades, and the joints of an edit
SHORTEST_EXCERPT_S = 20.0  # less than this of a longer piece is a sample of it
SMALLEST_EXCERPT = 0.04  # of the longer piece: a song is not a trimmed DJ mix


class WordOffset(NamedTuple):
    """Word `at` of one master is about word `at + shift` of the other."""

    at: int
    shift: int


class Side(NamedTuple):
    sounding_s: float
    shared_s: float

    @property
    def is_covered(self) -> bool:
        is_short = self.sounding_s < SHORT_S
        leeway_s = (
            min(SHORT_LEEWAY_S, self.sounding_s / 4) if is_short else LONG_LEEWAY * self.sounding_s
        )
        return self.sounding_s - self.shared_s <= leeway_s


def measure_overlap(one: Words, other: Words, offsets: Iterable[WordOffset]) -> tuple[Side, Side]:
    """The sides with the shorter first. An edit is covered by several offsets together."""
    shared = np.zeros(len(one), bool), np.zeros(len(other), bool)
    margin = SHORT_MARGIN if min(len(one), len(other)) < SHORT_S * WORDS_PER_S else LONG_MARGIN
    usual_ber: dict[int, list[float]] = {}
    for offset in offsets:
        ber, shift = _refine(one, other, offset)
        if ber < COPY_BER:
            usual_ber.setdefault(shift, []).append(ber)
    for shift, rates in usual_ber.items():
        first, end = max(0, -shift), min(len(one), len(other) - shift)
        errors = _errors(one[first:end], other[first + shift : end + shift])
        agreeing = _smoothed(errors) < np.median(rates) + margin
        shared[0][first:end] |= agreeing
        shared[1][first + shift : end + shift] |= agreeing
    shorter, longer = sorted(map(_side, (one, other), shared))
    return shorter, longer


def is_same_recording(shorter: Side, longer: Side, both_music: bool) -> bool:
    """Music may be trimmed or edited. An advert or jingle of another length is another one."""
    if not shorter.shared_s or not shorter.is_covered:
        return False
    if longer.is_covered:
        return True
    is_excerpt = shorter.shared_s >= max(SHORTEST_EXCERPT_S, SMALLEST_EXCERPT * longer.sounding_s)
    return both_music and (is_excerpt or 2 * shorter.shared_s >= longer.sounding_s)


def have_sound_in_common(shorter: Side) -> bool:
    """As an edit has with its song, even where it is not the same recording."""
    return shorter.shared_s > min(SHORTEST_EXCERPT_S, shorter.sounding_s / 3)


def _refine(one: Words, other: Words, offset: WordOffset) -> tuple[float, int]:
    """The lowest error rate near the offset, and the shift that gives it."""
    best = (1.0, offset.shift)
    for shift in range(offset.shift - SLACK_WORDS, offset.shift + SLACK_WORDS + 1):
        first = max(0, -shift, offset.at - PROBE_WORDS // 2)
        end = min(len(one), len(other) - shift, first + PROBE_WORDS)
        if end - first >= WINDOW_WORDS:
            errors = _errors(one[first:end], other[first + shift : end + shift])
            if np.isfinite(errors).sum() >= WINDOW_WORDS:
                best = min(best, (float(np.nanmean(errors)), shift))
    return best


def _errors(one: Words, other: Words) -> NDArray[np.float64]:
    """The share of wrong bits in each word; NaN where both are silent."""
    errors = np.bitwise_count(one ^ other) / WORD_BITS
    errors[(one ^ other) >= SILENT_WORD] = 0.5
    errors[(one & other) >= SILENT_WORD] = np.nan
    return errors


def _smoothed(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    window = np.ones(WINDOW_WORDS)
    counts = np.convolve(np.isfinite(errors), window, "same")
    return np.convolve(np.nan_to_num(errors), window, "same") / np.maximum(counts, 1)


def _side(words: Words, shared: NDArray[np.bool_]) -> Side:
    sounding = words < SILENT_WORD
    return Side(float(sounding.sum() / WORDS_PER_S), float((shared & sounding).sum() / WORDS_PER_S))
