"""What mfcc and philips share: a word of bits for each frame, and blocks compared by BER."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from monitoring.engine.arrays import Flags, Floats, Integers
from monitoring.engine.errors import AudioError
from monitoring.engine.kernels.compiled import kernel
from monitoring.engine.kernels.lanes import count_bits
from monitoring.engine.units import CHANCE_BER, WORD_SPAN_S, WORDS_PER_S

from .frames import span_s, windows
from .method import Catalogue, Comparison, Hit, Method
from .prints import Print, as_rows

# Music repeats itself, so a block may fit several places of its master about as well.
# Those within NEARLY_BER of the best are hits too, if they are APART_WORDS from each other.
MOST_HITS_OF_BLOCK = 4
NEARLY_BER = 0.06
APART_WORDS = 40
_ALTERNATE_BITS = 0x55555555


def word_rows(features: Floats, sounding: Flags, kind: type[np.unsignedinteger]) -> np.ndarray:
    """Turn features of shape (features, frames) into a row for each pair of neighbouring frames.

    Bit c of a row's word is set where feature c gains on feature c + 1.
    """
    differences = features[:-1] - features[1:]
    grows = differences[:, 1:] > differences[:, :-1]
    words = np.zeros(grows.shape[1], kind)
    for bit, row in enumerate(grows):
        words |= row.astype(kind) << kind(bit)
    sounding = sounding[1:] & sounding[:-1]
    return as_rows(word=words * sounding, sounding=sounding)


class WordMethod(Method):
    block_words: ClassVar[int]
    word_bits: int
    context_s = 4.0  # a little over a block
    measure = "BER"
    threshold = 0.35  # as published

    @property
    def block_bits(self) -> int:
        return self.block_words * self.word_bits

    def query_words(self, rows: np.ndarray) -> np.ndarray:
        """Return the words to search with, in which silence has every other bit set.

        Silence is stored as zeros, so it is then half wrong anywhere, even against other silence.
        """
        alternate = _ALTERNATE_BITS & (1 << self.word_bits) - 1
        return np.where(rows["sounding"], rows["word"], alternate)

    def compare(self, first: Floats, second: Floats) -> Comparison:
        return self.compare_rows(self.stored_rows(first), self.stored_rows(second))

    def compare_rows(self, first: np.ndarray, second: np.ndarray) -> Comparison:
        """Compare the two blocks, one from each side, that agree best."""
        length = self.block_words
        if min(len(first), len(second)) < length:
            raise AudioError(f"too short: {self.name} needs {self.shortest_s:.2f} s")
        words = self.query_words(first), np.ascontiguousarray(second["word"])
        errors, *starts = _best_alignment(*words, length)
        bits = np.arange(self.word_bits, dtype=words[0].dtype)[:, None]
        here, there = (
            w[n : n + length] >> bits & 1 > 0 for w, n in zip(words, starts, strict=True)
        )
        return Comparison(
            match=errors / self.block_bits < self.threshold,
            value=errors / self.block_bits,
            starts_s=(starts[0] / WORDS_PER_S, starts[1] / WORDS_PER_S),
            durations_s=(span_s(length + 1),) * 2,
            patterns=(here, there),
        )


class WordCatalogue(Catalogue):
    """Blocks overlap by half. Of a block's candidates, the master with the least BER wins."""

    def __init__(self, method: WordMethod, prints: Mapping[str, Print]) -> None:
        super().__init__(prints)
        self.method = method
        self.words = np.ascontiguousarray(self.rows["word"])

    @abstractmethod
    def candidates(self, block: np.ndarray) -> Integers:
        """Return the positions among all words at which the block may start."""

    def search(self, samples: Floats) -> list[Hit]:
        rows, length = self.method.stored_rows(samples), self.method.block_words
        if len(rows) < length:
            return []
        words = self.method.query_words(rows)
        return [
            hit
            for window in windows(len(words), length, length // 2)
            if rows["sounding"][window].any()
            for hit in self._hits(words[window], window.start)
        ]

    def _hits(self, block: np.ndarray, start: int) -> list[Hit]:
        positions = self.candidates(block)
        positions = positions[(positions >= 0) & (positions < len(self.words))]
        positions = positions[positions + len(block) <= self.starts[self.numbers_of(positions) + 1]]
        rates = wrong_bits(self.words, positions, block) / self.method.block_bits
        threshold = self.method.threshold
        if not len(rates) or rates.min() >= threshold:
            return []
        numbers = self.numbers_of(positions)
        winner = numbers[rates.argmin()]
        left = (numbers == winner) & (rates < min(threshold, rates.min() + NEARLY_BER))
        hits: list[Hit] = []
        while left.any() and len(hits) < MOST_HITS_OF_BLOCK:
            best = np.where(left, rates, 1).argmin()
            left &= abs(positions - positions[best]) > APART_WORDS
            position, ber = int(positions[best]), float(rates[best])
            first, end = self._agreeing_part(block, position)
            # A word is timed by the middle of its frames.
            start_s, end_s, master_s = (
                word / WORDS_PER_S + WORD_SPAN_S / 2
                for word in (start + first, start + end, position - self.starts[winner] + first)
            )
            margin = 1 - ber / threshold
            hits.append(Hit(self.keys[winner], start_s, end_s, master_s, margin, ber))
        return hits

    def _agreeing_part(self, block: np.ndarray, position: int) -> tuple[int, int]:
        """Return the first word and the end of the part of a block that agrees.

        A block passes with only a third of it inside a play, so its ends may be other sound.
        """
        wrong = np.bitwise_count(block ^ self.words[position : position + len(block)])
        dividing_ber = (self.method.threshold + CHANCE_BER) / 2
        gains = np.append(0, np.cumsum(dividing_ber - wrong / self.method.word_bits))
        end = int((gains - np.minimum.accumulate(gains)).argmax())
        return int(gains[: end + 1].argmin()), end


@kernel
def wrong_bits(words: np.ndarray, positions: Integers, block: np.ndarray) -> Integers:
    """Count, for each position, the bits in which the words from there differ from the block."""
    counts = np.zeros(len(positions), np.int64)
    for number in range(len(positions)):
        there, count = words[positions[number] :], np.uint32(0)
        for n in range(len(block)):
            count = np.uint32(count + count_bits(np.uint32(there[n] ^ block[n])))
        counts[number] = count
    return counts


@kernel
def _best_alignment(first: np.ndarray, second: np.ndarray, length: int) -> tuple[int, int, int]:
    """Return the fewest wrong bits between any two blocks, and where the blocks start."""
    places = len(second) - length + 1
    # Running sums, one for each diagonal; a block further on, they move along by one.
    sums = np.zeros(len(first) - length + places, np.int32)
    best = (np.iinfo(np.int64).max, 0, 0)
    for start in range(len(first) - length + 1):
        row = sums[len(first) - length - start :][:places]
        fresh = np.arange(1 if start else places)
        if start:
            entering, leaving = first[start + length - 1], first[start - 1]
            ahead, moved = second[length:], row[1:]
            for n in range(places - 1):
                gained = np.int32(count_bits(np.uint32(ahead[n] ^ entering)))
                moved[n] += gained - np.int32(count_bits(np.uint32(second[n] ^ leaving)))
        row[: len(fresh)] = wrong_bits(second, fresh, first[start : start + length])
        least = row[0]
        for n in range(places):
            least = min(least, row[n])
        if least < best[0]:
            best = (int(least), start, int(row.argmin()))
    return best
