"""Whether two recordings of one time hold the same air, although their clocks may differ."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Words
from ..units import SILENT_WORD, WORD_BITS, WORDS_PER_S
from .fingerprint import Fingerprint

LARGEST_LAG_S = 30.0  # as far as a web stream runs behind the transmitter
SHORTEST_COMPARED_S = 10.0


def likeness(block: Fingerprint, others: Sequence[Fingerprint]) -> float | None:
    """Return the correlation of the block's word bits with the others', at the best lag.

    It is 1 for the same samples and near 0 for unrelated sound. Returns None if they share less
    than SHORTEST_COMPARED_S of sound.
    """
    reach = round(LARGEST_LAG_S * WORDS_PER_S)
    around = np.full(len(block.words) + 2 * reach, SILENT_WORD, np.uint16)
    for other in others:
        first = reach + round((other.start_s - block.start_s) * WORDS_PER_S)
        words = other.words[max(0, -first) : max(0, len(around) - first)]
        around[max(0, first) :][: len(words)] = words
    sounding, sounding_around = block.words != SILENT_WORD, around != SILENT_WORD
    shared = _correlate(sounding[None], sounding_around[None])
    if shared[reach] < SHORTEST_COMPARED_S * WORDS_PER_S:
        return None
    # A lag that leaves few words to compare would win by chance.
    is_fair = shared >= max(SHORTEST_COMPARED_S * WORDS_PER_S, shared[reach] / 3)
    agreement = _correlate(_signs(block.words), _signs(around))
    return float((agreement[is_fair] / shared[is_fair]).max() / WORD_BITS)


def _signs(words: Words) -> Floats:
    """Return shape (WORD_BITS, words): each bit as 1 or -1, and 0 in silence."""
    bits = (words >> np.arange(WORD_BITS)[:, None]) & 1
    return np.asarray((2 * bits - 1) * (words != SILENT_WORD), np.float32)


def _correlate(short: np.ndarray, long: np.ndarray) -> np.ndarray:
    """Return the sum over all rows of the products, for each place of `short` within `long`."""
    size = long.shape[1]
    spectrum = np.fft.rfft(long, size) * np.fft.rfft(short, size).conj()
    return np.fft.irfft(spectrum.sum(axis=0), size)[: size - short.shape[1] + 1]
