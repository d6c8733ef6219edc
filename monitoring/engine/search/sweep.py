"""Compares the air's MFCC words with the masters' at every offset, without using the triplets.

This finds plays that are too short or too buried to leave whole triplets, at normal speed only.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Words
from ..index.folder import Index
from ..kernels.compiled import kernel
from ..kernels.lanes import count_bits
from ..units import CHANCE_BER, SILENT_WORD, THINNING, WORD_BITS, WORD_CENTRE, WORDS_PER_FRAME
from .alignment import Alignment

SWEPT_S = 12 * 3600  # The cost grows with the masters that are swept, so their length is bounded.
SHORT_MASTER_S = 35  # jingles and adverts, which the search by peaks is likeliest to miss

# The air is cut into steps, and a span of consecutive steps is compared with the masters. There are
# two kinds of span: 2.6 s for a short clip, and 10.4 s for buried music.
STEP_WORDS = 28  # thinned words: 1.3 s
STEPS_IN_SPAN = (2, 8)
PROMISING_BER = (0.36, 0.43)  # for each kind, what makes a candidate; tuned on the benchmark
BEST_SHIFTS = 3  # kept for each span
MOST_SILENT_SHARE = 0.25  # of a span. Silence agrees with silence, which proves nothing.
_TILE_SHIFTS = 1024  # compared at a time. Only the best shift of a tile can be kept.


class SweepSet(NamedTuple):
    """The masters that are swept, with their words joined end to end."""

    keys: list[str]
    starts: Integers  # shape (masters + 1,): where each master starts in `words`, and the end
    words: Words  # thinned
    is_whole: bool  # whether this is the whole catalogue


class SweepCandidate(NamedTuple):
    master: str
    alignment: Alignment  # at the middle of the span that agreed, at normal speed
    reach_frames: float  # half the length of that span


@lru_cache(maxsize=2)
def sweep_set(index: Index, rotation: tuple[str, ...]) -> SweepSet:
    """Choose the masters to sweep, up to SWEPT_S of them.

    A small catalogue is taken whole. Of a large one, the masters in `rotation` come first, and then
    the short masters, the shortest first.
    """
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


def sweep(masters: SweepSet, words: Words, first_word: int, end_word: int) -> list[SweepCandidate]:
    """Return candidates for the air's words from `first_word` up to `end_word`, the best first."""
    steps = round((end_word - first_word) / (THINNING * STEP_WORDS))
    query = words[first_word::THINNING][: steps * STEP_WORDS]
    steps = len(query) // STEP_WORDS
    if steps < STEPS_IN_SPAN[0] or not masters.keys:
        return []
    silence = np.full(len(query) + _TILE_SHIFTS, SILENT_WORD, np.uint16)
    limits = np.array(
        [
            ber * span * STEP_WORDS * WORD_BITS
            for span, ber in zip(STEPS_IN_SPAN, PROMISING_BER, strict=True)
        ],
        np.int64,
    )
    errors, shifts = _best_shifts(np.concatenate([silence, masters.words, silence]), query, limits)
    silent = np.append(0, np.cumsum(query >= SILENT_WORD))[::STEP_WORDS]
    found = []
    for kind, step, place in np.argwhere(errors < limits[:, None, None]).tolist():
        length = STEPS_IN_SPAN[kind] * STEP_WORDS
        centre = (step + 1) * STEP_WORDS - length // 2
        position = int(shifts[kind, step, place]) - len(silence) + centre
        number = int(masters.starts.searchsorted(position, "right")) - 1
        is_sounding = (
            silent[step + 1] - silent[step + 1 - STEPS_IN_SPAN[kind]] < length * MOST_SILENT_SHARE
        )
        if 0 <= number < len(masters.keys) and is_sounding:
            air_word = first_word + centre * THINNING + WORD_CENTRE
            master_word = (position - int(masters.starts[number])) * THINNING + WORD_CENTRE
            alignment = Alignment(
                air_frame=air_word / WORDS_PER_FRAME,
                master_frame=master_word / WORDS_PER_FRAME,
                tempo=1.0,
                pitch_octaves=0.0,
            )
            surprise = (CHANCE_BER - errors[kind, step, place] / (length * WORD_BITS)) * length**0.5
            reach_frames = length * THINNING / WORDS_PER_FRAME / 2
            found.append((surprise, SweepCandidate(masters.keys[number], alignment, reach_frames)))
    return [candidate for _, candidate in sorted(found, reverse=True)]


@kernel
def _best_shifts(words: Words, query: Words, limits: Integers) -> tuple[Integers, Integers]:
    """Slide the query along the words, and find the shifts with the fewest wrong bits.

    Returns the counts of wrong bits, and the places in `words` at which `query[0]` then lies. Both
    have shape (kinds of span, steps, BEST_SHIFTS), where the step is a span's last. A count stays
    at its kind's value in `limits` if nothing was better. Each step is compared once at each shift,
    and the spans are running sums of steps.
    """
    steps = len(query) // STEP_WORDS
    errors = np.empty((len(STEPS_IN_SPAN), steps, BEST_SHIFTS), np.int64)
    shifts = np.zeros((len(STEPS_IN_SPAN), steps, BEST_SHIFTS), np.int64)
    for kind in range(len(STEPS_IN_SPAN)):
        errors[kind] = limits[kind]
    kept = STEPS_IN_SPAN[-1] + 1
    recent = np.empty((kept, _TILE_SHIFTS), np.uint16)
    sums = np.empty((len(STEPS_IN_SPAN), _TILE_SHIFTS), np.uint16)
    for tile in range(0, len(words) - len(query) - _TILE_SHIFTS + 1, _TILE_SHIFTS):
        recent[:] = 0
        sums[:] = 0
        for step in range(steps):
            latest = recent[step % kept]
            _wrong_bits(words[tile + step * STEP_WORDS :], query[step * STEP_WORDS :], latest)
            for kind in range(len(STEPS_IN_SPAN)):
                least = _slide(sums[kind], latest, recent[(step - STEPS_IN_SPAN[kind]) % kept])
                if step + 1 >= STEPS_IN_SPAN[kind] and least < errors[kind, step, BEST_SHIFTS - 1]:
                    shift = 0
                    while sums[kind, shift] != least:
                        shift += 1
                    place = BEST_SHIFTS - 1
                    while place and errors[kind, step, place - 1] > least:
                        errors[kind, step, place] = errors[kind, step, place - 1]
                        shifts[kind, step, place] = shifts[kind, step, place - 1]
                        place -= 1
                    errors[kind, step, place], shifts[kind, step, place] = least, tile + shift
    return errors, shifts


@kernel
def _wrong_bits(words: Words, query: Words, counts: Words) -> None:
    """Fill `counts`, of shape (_TILE_SHIFTS,), with one step's wrong bits at each shift."""
    step = query[:STEP_WORDS].copy()  # a private copy can stay in registers
    for shift in range(_TILE_SHIFTS):
        count = np.uint16(0)
        for n in range(STEP_WORDS):
            count = np.uint16(count + count_bits(np.uint16(words[shift + n] ^ step[n])))
        counts[shift] = count


@kernel
def _slide(sums: Words, entering: Words, leaving: Words) -> int:
    """Move a span's sums on by one step, in place, and return the least of them."""
    least = np.uint16(0xFFFF)  # the most that the type holds
    for shift in range(_TILE_SHIFTS):
        value = np.uint16(sums[shift] + entering[shift] - leaving[shift])
        sums[shift] = value
        least = min(least, value)
    return int(least)
