"""How many bits a change flips: the BER of a changed clip against its original."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.units import RATE
from monitoring.methods.choice import COEFFICIENTS
from monitoring.methods.mfcc import Mfcc
from monitoring.methods.philips import Philips
from monitoring.methods.words import WordMethod, wrong_bits

from .effects import STUDIO_RATE, changes, resample

BLOCK_FROM_WORD = 43  # half a second in, so that the block can move both ways


class BerRow(NamedTuple):
    method: str
    coefficients: int | None
    bits: int
    kind: str
    amount: float | str
    ber: float  # mean over the clips, of one block at its best alignment
    least_ber: float
    most_ber: float
    unaligned_ber: float  # of the first blocks of both clips, as they come
    matching_share: float  # of the clips, under the published threshold


def measure_robustness(
    clips: Sequence[Floats], rng: np.random.Generator, on_clip: Callable[[], None]
) -> list[BerRow]:
    methods = [*(Mfcc(coefficients=count) for count in COEFFICIENTS), Philips()]
    applied = changes(rng)
    rates = np.zeros((len(methods), len(applied), len(clips), 2))
    for number, clip in enumerate(clips):
        originals = list(_rows(methods, clip))
        for column, change in enumerate(applied):
            pairs = zip(methods, _rows(methods, change.apply(clip)), originals, strict=True)
            rates[:, column, number] = [block_rates(*pair) for pair in pairs]
        on_clip()
    return [
        BerRow(
            method.name,
            method.word_bits if isinstance(method, Mfcc) else None,
            method.block_bits,
            change.kind,
            change.amount,
            float(aligned.mean()),
            float(aligned.min()),
            float(aligned.max()),
            float(unaligned.mean()),
            float((aligned < method.threshold).mean()),
        )
        for method, table in zip(methods, rates, strict=True)
        for change, (aligned, unaligned) in zip(applied, table.transpose(0, 2, 1), strict=True)
    ]


def block_rates(
    method: WordMethod, changed: np.ndarray, original: np.ndarray
) -> tuple[float, float]:
    """The BER of one block at its best place in the original, and of the two first blocks."""
    length, asked = method.block_words, method.query_words(changed)
    words = np.ascontiguousarray(original["word"])
    block = asked[BLOCK_FROM_WORD:][:length]
    aligned = wrong_bits(words, np.arange(len(words) - length + 1), block).min()
    unaligned = np.bitwise_count(asked[:length] ^ words[:length]).sum()
    return aligned / method.block_bits, unaligned / method.block_bits


def _rows(methods: Sequence[WordMethod], clip: Floats) -> Iterator[np.ndarray]:
    samples = resample(clip, STUDIO_RATE, RATE)
    return (method.stored_rows(samples) for method in methods)
