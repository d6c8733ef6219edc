"""Signs of the largest Haar coefficients, found by min-hash, after Ahmed, Shaikh and others."""

import hashlib
from collections.abc import Mapping
from functools import cache

import numpy as np
import pywt

from monitoring.engine.arrays import Bytes, Flags, Floats, Words
from monitoring.engine.units import WORDS_PER_S

from .frames import band_energies, is_sounding, span_s, to_frame_rate, windows
from .lookup import LookUpTable
from .method import Catalogue, Comparison, Hit, Method
from .placing import best_line
from .prints import Print, as_rows

BANDS, LOWEST_HZ, HIGHEST_HZ = 32, 318, 2000
IMAGE_FRAMES = 128
IMAGE_S = span_s(IMAGE_FRAMES)
IMAGE_BITS = 2 * IMAGE_FRAMES * BANDS  # a bit for each coefficient's plus, and one for its minus
KEPT_COEFFICIENTS = 200
MIN_HASHES, HASH_TABLES = 100, 25
STORED_EVERY = 4  # A master keeps one image in four.
# Two images get a vote for each table in which they share a key.
CANDIDATE_VOTES, DUPLICATE_VOTES = 2, 8
# The source is silent on these.
STEP_FRAMES = 4  # from one image to the next
ALIKE_SHARE = 0.6  # of the signs, for a candidate to help place a play
WINDOW_IMAGES = 216  # 10 s
LEAST_PLACED = 3  # stored images on one line
# The ratios that are tried. Those nearest to 1 come first, and so win a tie.
TEMPOS = sorted(np.arange(0.9, 1.11, 0.02), key=lambda tempo: abs(tempo - 1))
ON_LINE_S = 0.15  # how well their times must agree
MOST_POSITIONS = 500  # A key that is held at more is ignored.
_BATCH_IMAGES = 256

CANDIDATE = np.dtype([("image", "i8"), ("position", "i8"), ("votes", "i8"), ("alike", "f4")])


def largest_signs(images: Floats) -> Words:
    """Return the numbers of the bits that each image sets, in order.

    `images` has shape (images, BANDS, IMAGE_FRAMES), and the result (images, KEPT_COEFFICIENTS).
    """
    frames, bands = _haar(IMAGE_FRAMES), _haar(BANDS)
    coefficients = (bands.T @ images @ frames).reshape(len(images), -1)
    largest = np.argpartition(np.abs(coefficients), -KEPT_COEFFICIENTS)[:, -KEPT_COEFFICIENTS:]
    negative = np.take_along_axis(coefficients, largest, axis=1) < 0
    return np.sort((2 * largest + negative).astype(np.uint16))


def min_hashes(signs: Words) -> Bytes:
    """Return the place of each image's first set bit under each permutation, up to 255."""
    return np.asarray(permutations()[signs].min(axis=1))


@cache
def permutations() -> Bytes:
    """Return each bit's place under each permutation, of shape (IMAGE_BITS, MIN_HASHES).

    They come from a hash, as NumPy may change its generators.
    """
    noise = hashlib.shake_128(b"min-hash").digest(IMAGE_BITS * MIN_HASHES * 4)
    keys = np.frombuffer(noise, "<u4").reshape(MIN_HASHES, IMAGE_BITS)
    places = keys.argsort(kind="stable").argsort()
    return np.ascontiguousarray(places.T.clip(max=255), np.uint8)


@cache
def _haar(size: int) -> Floats:
    """The full Haar transform as a matrix: row n is the transform of a unit at n."""
    return np.hstack(pywt.wavedec(np.eye(size, dtype=np.float32), "haar"))


def image_rows(samples: Floats, step_frames: int) -> np.ndarray:
    """Return the first frame, the signs and the min-hashes of each image that is mostly sound."""
    energies = band_energies(to_frame_rate(samples), LOWEST_HZ, HIGHEST_HZ, BANDS)
    starts = np.arange(0, energies.shape[1] - IMAGE_FRAMES + 1, step_frames)
    heard = np.append(0, np.cumsum(is_sounding(energies)))
    starts = starts[heard[starts + IMAGE_FRAMES] - heard[starts] > IMAGE_FRAMES / 2]
    magnitudes = np.sqrt(energies)
    signs = np.zeros((len(starts), KEPT_COEFFICIENTS), np.uint16)
    hashes = np.zeros((len(starts), MIN_HASHES), np.uint8)
    for first in range(0, len(starts), _BATCH_IMAGES):
        batch = slice(first, first + _BATCH_IMAGES)
        images = np.stack([magnitudes[:, n : n + IMAGE_FRAMES] for n in starts[batch]])
        signs[batch] = largest_signs(images)
        hashes[batch] = min_hashes(signs[batch])
    return as_rows(frame=starts.astype(np.uint32), signs=signs, hashes=hashes)


def as_bits(signs: Words) -> Flags:
    bits = np.zeros((len(signs), IMAGE_BITS), bool)
    np.put_along_axis(bits, signs.astype(np.int64), True, axis=1)
    return bits


class Wavelet(Method):
    name = "wavelet"
    shortest_s = IMAGE_S
    context_s = 12.0  # a window, and the length of its last image
    measure = "share of images"
    threshold = 0.05  # that have DUPLICATE_VOTES

    def stored_rows(self, samples: Floats) -> np.ndarray:
        return image_rows(samples, STEP_FRAMES * STORED_EVERY)

    def catalogue(self, prints: Mapping[str, Print]) -> "MinHashTables":
        return MinHashTables(self, prints)

    def compare(self, first: Floats, second: Floats) -> Comparison:
        """The duplicate rule, over the images of the shorter clip."""
        tables = self.catalogue({"": self.fingerprint(second)})
        rows = image_rows(first, STEP_FRAMES)
        if not len(rows) or not len(tables.rows):
            return Comparison(match=False, value=0.0)
        found = tables.candidates(rows)
        twins = found[found["votes"] >= DUPLICATE_VOTES]
        side, count = ("image", len(rows)) if len(first) <= len(second) else ("position", 0)
        share = len(np.unique(twins[side])) / (count or len(tables.rows))
        best = found[found["alike"].argmax()] if len(found) else np.zeros((), CANDIDATE)
        here, there = rows[best["image"]], tables.rows[best["position"]]
        patterns = as_bits(np.stack([here["signs"], there["signs"]])).reshape(2, BANDS, -1)
        starts_s = (here["frame"] / WORDS_PER_S, there["frame"] / WORDS_PER_S)
        return Comparison(
            match=share >= self.threshold,
            value=share,
            starts_s=starts_s,
            durations_s=(IMAGE_S, IMAGE_S),
            patterns=(patterns[0], patterns[1]),
        )


class MinHashTables(Catalogue):
    def __init__(self, method: Wavelet, prints: Mapping[str, Print]) -> None:
        super().__init__(prints)
        self.threshold = method.threshold
        self.tables = [LookUpTable(keys, MOST_POSITIONS) for keys in _table_keys(self.rows)]

    def candidates(self, rows: np.ndarray) -> np.ndarray:
        """Find the pairs of images that share enough tables, and compare them in full."""
        parts = [np.zeros(0, CANDIDATE)]
        for first in range(0, len(rows) if len(self.rows) else 0, _BATCH_IMAGES):
            batch = rows[first : first + _BATCH_IMAGES]
            found = (t.find(keys) for t, keys in zip(self.tables, _table_keys(batch), strict=True))
            pairs = np.concatenate([asked * len(self.rows) + held for asked, held in found])
            pairs, votes = np.unique(pairs, return_counts=True)
            enough = votes >= CANDIDATE_VOTES
            images, positions = np.divmod(pairs[enough], len(self.rows))
            shared = as_bits(batch["signs"])[images[:, None], self.rows["signs"][positions]]
            alike = shared.mean(axis=1, dtype=np.float32)
            parts.append(
                as_rows(image=images + first, position=positions, votes=votes[enough], alike=alike)
            )
        return np.concatenate(parts)

    def search(self, samples: Floats) -> list[Hit]:
        """A window is a play of the master of which it is a duplicate."""
        rows = image_rows(samples, STEP_FRAMES)
        found = self.candidates(rows)
        found = found[(found["alike"] >= ALIKE_SHARE) | (found["votes"] >= DUPLICATE_VOTES)]
        numbers = self.numbers_of(found["position"])
        query_s = rows["frame"][found["image"]] / WORDS_PER_S + IMAGE_S / 2
        master_s = self.rows["frame"][found["position"]] / WORDS_PER_S + IMAGE_S / 2
        hits = []
        for window in windows(len(rows), WINDOW_IMAGES, WINDOW_IMAGES // 2):
            inside = (window.start <= found["image"]) & (found["image"] < window.stop)
            twins = inside & (found["votes"] >= DUPLICATE_VOTES)
            if not twins.any():
                continue
            counts = np.bincount(
                np.unique(numbers[twins] * len(rows) + found["image"][twins]) // len(rows)
            )
            winner, share = counts.argmax(), counts.max() / len(rows[window])
            if share >= self.threshold:
                own = inside & (numbers == winner)
                line = best_line(query_s[own], master_s[own], TEMPOS, ON_LINE_S)
                if len(np.unique(master_s[own][line.pairs])) >= LEAST_PLACED:
                    hits.append(line.hit(self.keys[winner], 1 - self.threshold / share))
        return hits


def _table_keys(rows: np.ndarray) -> np.ndarray:
    """Join each four min-hashes into one key, giving shape (HASH_TABLES, images)."""
    return np.ascontiguousarray(rows["hashes"]).view("<u4").reshape(len(rows), HASH_TABLES).T
