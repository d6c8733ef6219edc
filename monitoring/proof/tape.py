"""Stretches of a long stream of audio, without holding the rest of it."""

from collections.abc import Iterable

import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.units import RATE


class Tape:
    """Reads forwards only: each stretch starts no earlier than the one before.

    Seeking would be quicker, but is inexact in an MP3 of variable rate or with damage, and the
    plays' times were counted from the first sample.
    """

    def __init__(self, chunks: Iterable[Floats]) -> None:
        self._chunks = iter(chunks)
        self._held = np.zeros(0, np.float32)
        self._position = 0  # the samples taken from the stream; `_held` are the last of them

    def read(self, start_s: float, duration_s: float) -> Floats:
        """Shorter than asked for if the audio ends."""
        first, count = max(0, round(start_s * RATE)), round(duration_s * RATE)
        parts = [self._held]
        while self._position < first + count and (chunk := next(self._chunks, None)) is not None:
            if self._position <= first:
                parts.clear()
            parts.append(chunk)
            self._position += len(chunk)
        audio = np.concatenate(parts)
        self._held = audio[max(0, first - (self._position - len(audio))) :]
        return self._held[:count]
