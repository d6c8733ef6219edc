"""Brute force over MFCC words, for plays too short or too buried to leave whole triplets."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Words
from ..index.folder import Index
from ..kernels.compiled import kernel
from ..kernels.lanes import count_bits
from ..units import SILENT_WORD, THINNING, WORD_BITS, WORD_CENTRE, WORDS_PER_FRAME
from .alignment import Alignment

# The cost grows with the masters swept, so there is a bound.
SWEPT_S = 12 * 3600
SHORT_MASTER_S = 35  # jingles and adverts, which the search by peaks is likeliest to miss
STEP_WORDS = 28  # thinned ones: 1.3 s
SPANS = (2, 8)  # in steps: a short clip, and a longer stretch of buried music
PROMISING_BER = (0.36, 0.43)
BEST = 3  # places kept for each step and span
_TILE = 1024


class SweepSet(NamedTuple):
    keys: list[str]
    starts: Integers  # of each master in the words
    words: Words  # thinned
    is_whole: bool  # the whole catalogue


@lru_cache(maxsize=2)
def sweep_set(index: Index, rotation: tuple[str, ...]) -> SweepSet:
    """A small catalogue whole. Of a large one, the rotation and then the shortest masters."""
    durations_s = index.durations_s()
    fits = sum(durations_s.values()) <= SWEPT_S
    short = sorted((s, key) for key, s in durations_s.items() if fits or s <= SHORT_MASTER_S)
    keys, parts, seconds = [], [np.zeros(0, np.uint16)], 0.0
    in_rotation = [key for key in rotation if key in durations_s]
    for key in dict.fromkeys([*in_rotation, *(key for _, key in short)]):
        seconds += durations_s[key]
        if seconds > SWEPT_S:
            break
        keys.append(key)
        parts.append(index.reference(key).words[::THINNING].copy())
    return SweepSet(keys, np.cumsum([len(part) for part in parts]), np.concatenate(parts), fits)


def sweep(
    masters: SweepSet, words: Words, first: int, end: int
) -> list[tuple[str, Alignment, float]]:
    """Places for the air's words from `first` to `end`, the best first, with their reach."""
    steps = round((end - first) / (THINNING * STEP_WORDS))
    query = words[first::THINNING][: steps * STEP_WORDS]
    steps = len(query) // STEP_WORDS
    if steps < SPANS[0] or not masters.keys:
        return []
    silence = np.full(len(query) + _TILE, SILENT_WORD, np.uint16)
    limits = np.array(
        [
            ber * span * STEP_WORDS * WORD_BITS
            for span, ber in zip(SPANS, PROMISING_BER, strict=True)
        ],
        np.int64,
    )
    errors, shifts = _best_shifts(np.concatenate([silence, masters.words, silence]), query, limits)
    silent = np.append(0, np.cumsum(query >= SILENT_WORD))[::STEP_WORDS]
    found = []
    for kind, step, place in np.argwhere(errors < limits[:, None, None]).tolist():
        length = SPANS[kind] * STEP_WORDS
        centre = (step + 1) * STEP_WORDS - length // 2
        position = int(shifts[kind, step, place]) - len(silence) + centre
        number = int(masters.starts.searchsorted(position, "right")) - 1
        is_sounding = silent[step + 1] - silent[step + 1 - SPANS[kind]] < length / 4
        if 0 <= number < len(masters.keys) and is_sounding:
            air_word = first + centre * THINNING + WORD_CENTRE
            master_word = (position - int(masters.starts[number])) * THINNING + WORD_CENTRE
            line = Alignment(air_word / WORDS_PER_FRAME, master_word / WORDS_PER_FRAME, 1.0, 0.0)
            surprise = (0.5 - errors[kind, step, place] / (length * WORD_BITS)) * length**0.5
            found.append(
                (surprise, masters.keys[number], line, length * THINNING / WORDS_PER_FRAME / 2)
            )
    return [(key, line, reach) for _, key, line, reach in sorted(found, reverse=True)]


@kernel
def _best_shifts(words: Words, query: Words, limits: Integers) -> tuple[Integers, Integers]:
    """For each span and its last step, the fewest wrong bits and where query[0] then lies.

    Each step is compared once at each shift, and the spans are running sums of steps.
    """
    steps = len(query) // STEP_WORDS
    errors = np.empty((len(SPANS), steps, BEST), np.int64)
    shifts = np.zeros((len(SPANS), steps, BEST), np.int64)
    for kind in range(len(SPANS)):
        errors[kind] = limits[kind]
    kept = SPANS[-1] + 1
    recent = np.empty((kept, _TILE), np.uint16)
    sums = np.empty((len(SPANS), _TILE), np.uint16)
    for tile in range(0, len(words) - len(query) - _TILE + 1, _TILE):
        recent[:] = 0
        sums[:] = 0
        for step in range(steps):
            latest = recent[step % kept]
            _wrong_bits(words[tile + step * STEP_WORDS :], query[step * STEP_WORDS :], latest)
            for kind in range(len(SPANS)):
                least = _slide(sums[kind], latest, recent[(step - SPANS[kind]) % kept])
                if step + 1 >= SPANS[kind] and least < errors[kind, step, BEST - 1]:
                    shift = 0
                    while sums[kind, shift] != least:
                        shift += 1
                    place = BEST - 1
                    while place and errors[kind, step, place - 1] > least:
                        errors[kind, step, place] = errors[kind, step, place - 1]
                        shifts[kind, step, place] = shifts[kind, step, place - 1]
                        place -= 1
                    errors[kind, step, place], shifts[kind, step, place] = least, tile + shift
    return errors, shifts


@kernel
def _wrong_bits(words: Words, query: Words, counts: Words) -> None:
    step = query[:STEP_WORDS].copy()  # a private copy can stay in registers
    for shift in range(_TILE):
        count = np.uint16(0)
        for n in range(STEP_WORDS):
            count = np.uint16(count + count_bits(np.uint16(words[shift + n] ^ step[n])))
        counts[shift] = count


@kernel
def _slide(sums: Words, entering: Words, leaving: Words) -> int:
    least = np.uint16(0xFFFF)
    for shift in range(_TILE):
        value = np.uint16(sums[shift] + entering[shift] - leaving[shift])
        sums[shift] = value
        least = min(least, value)
    return int(least)
