"""Haitsma and Kalker's robust hash: any one word that survives whole leads to its block."""

from collections.abc import Mapping

import numpy as np

from monitoring.engine.arrays import Floats, Integers

from .frames import band_energies, is_sounding, span_s, to_frame_rate
from .lookup import LookUpTable
from .prints import Print
from .words import WordCatalogue, WordMethod, word_rows

# As published. A word has a bit for each pair of neighbouring bands.
BANDS, LOWEST_HZ, HIGHEST_HZ = 33, 300, 2000
PHILIPS_BLOCK_WORDS = 256
MOST_POSITIONS = 2000  # A word that is held at more is ignored.


class Philips(WordMethod):
    name = "philips"
    word_bits = BANDS - 1
    block_words = PHILIPS_BLOCK_WORDS
    shortest_s = span_s(PHILIPS_BLOCK_WORDS + 1)

    def stored_rows(self, samples: Floats) -> np.ndarray:
        energies = band_energies(to_frame_rate(samples), LOWEST_HZ, HIGHEST_HZ, BANDS)
        return word_rows(energies, is_sounding(energies), np.uint32)

    def catalogue(self, prints: Mapping[str, Print]) -> "WordTable":
        return WordTable(self, prints)


class WordTable(WordCatalogue):
    def __init__(self, method: Philips, prints: Mapping[str, Print]) -> None:
        super().__init__(method, prints)
        self.table = LookUpTable(self.words, MOST_POSITIONS, self.rows["sounding"])

    def candidates(self, block: np.ndarray) -> Integers:
        asked, positions = self.table.find(block)
        return np.unique(positions - asked)
