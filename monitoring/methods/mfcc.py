"""MFCC bits, after Myo Thet Htun (2023). There is no index: each block meets every place."""

from collections.abc import Mapping

import numpy as np

from monitoring.engine.arrays import Floats, Integers, Words
from monitoring.engine.fingerprints.mfcc import SILENT_LEVEL, mfcc_cepstra
from monitoring.engine.kernels.compiled import kernel
from monitoring.engine.kernels.lanes import count_bits
from monitoring.engine.units import BLOCK_WORDS, THINNING, WORD_BITS, WORD_HOP_SAMPLES

from .frames import span_s, to_frame_rate
from .prints import Print
from .words import WordCatalogue, WordMethod, word_rows

# A first pass over every fourth word rules out most places.
THINNED_WORDS = -(-BLOCK_WORDS // THINNING)
_PART_WORDS = THINNED_WORDS // 3  # 57 words are three parts, each of which fits the registers
THINNING_SLACK_BER = 0.06  # The first pass keeps the places up to this far above the threshold.
LEAST_THINNED_LIMIT_BER = 0.3  # even the master itself gives 0.2 when two words out of step


class Mfcc(WordMethod):
    name = "mfcc"
    block_words = BLOCK_WORDS
    shortest_s = span_s(BLOCK_WORDS + 1)

    def __init__(self, *, coefficients: int = WORD_BITS, threshold: float | None = None) -> None:
        super().__init__(threshold=threshold)
        self.word_bits = coefficients

    @property
    def print_kind(self) -> str:
        return f"mfcc{self.word_bits}.v1"

    def stored_rows(self, samples: Floats) -> np.ndarray:
        return self.rows_at_frame_rate(to_frame_rate(samples))

    def rows_at_frame_rate(
        self, samples: Floats, hop_samples: float = WORD_HOP_SAMPLES
    ) -> np.ndarray:
        """Return the rows of audio at WORD_RATE. Another hop undoes a change of tempo."""
        cepstra = mfcc_cepstra(samples, self.word_bits + 1, hop_samples)
        return word_rows(cepstra, cepstra[0] >= SILENT_LEVEL, np.uint16)

    def catalogue(self, prints: Mapping[str, Print]) -> "EveryPlace":
        return EveryPlace(self, prints)


class EveryPlace(WordCatalogue):
    def __init__(self, method: Mfcc, prints: Mapping[str, Print]) -> None:
        super().__init__(method, prints)
        self.thinned = np.append(self.words[::THINNING], np.uint16(0))
        limit_ber = max(LEAST_THINNED_LIMIT_BER, method.threshold + THINNING_SLACK_BER)
        self.limit = limit_ber * THINNED_WORDS * method.word_bits

    def candidates(self, block: np.ndarray) -> Integers:
        promising = np.flatnonzero(_sweep(self.thinned, block[::THINNING]) < int(self.limit))
        return np.unique(promising[:, None] * THINNING + np.arange(1 - THINNING, THINNING))


@kernel
def _sweep(words: Words, block: Words) -> Words:
    """Count the wrong bits of a thinned block at every place in the thinned words."""
    counts = np.zeros(max(0, len(words) - THINNED_WORDS + 1), np.uint16)
    for part in range(0, THINNED_WORDS, _PART_WORDS):
        there, asked = words[part:], block[part : part + _PART_WORDS].copy()
        for place in range(len(counts)):
            count = counts[place]
            for n in range(_PART_WORDS):
                count = np.uint16(count + count_bits(np.uint16(there[place + n] ^ asked[n])))
            counts[place] = count
    return counts
