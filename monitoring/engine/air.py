"""A block of air set among its neighbours, on one time line of frames."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats
from .fingerprint import Fingerprint, Peaks
from .units import FRAMES_PER_S, RATE, SILENT_WORD, WORDS_PER_S

CONTEXT_S = 30.0
_CONTEXT_FRAMES = round(CONTEXT_S * FRAMES_PER_S)


class Air:
    """Frame zero lies CONTEXT_S before the block. Where nothing was heard there is silence."""

    def __init__(self, block: Fingerprint, neighbours: Sequence[Fingerprint]) -> None:
        self.origin_s = block.start_s - _CONTEXT_FRAMES / FRAMES_PER_S
        self.block_start, self.block_end = self.frame(block.start_s), self.frame(block.end_s)
        self.frames = int(self.block_end) + _CONTEXT_FRAMES
        self._parts = self._without_overlaps(block, neighbours)
        self.words = np.full(int(self.frames / FRAMES_PER_S * WORDS_PER_S), SILENT_WORD, np.uint16)
        peaks = []
        for start_s, end_s, part in self._parts:
            moved = part.peaks.moved(self.frame(part.start_s))
            peaks.append(moved.between(self.frame(start_s) - 0.01, self.frame(end_s) - 0.01))
            _place(self.words, part.words, WORDS_PER_S, self.origin_s, part.start_s, start_s, end_s)
        self.peaks = Peaks.joined(peaks)

    def frame(self, time_s: float) -> float:
        return (time_s - self.origin_s) * FRAMES_PER_S

    def time_s(self, frame: float) -> float:
        return self.origin_s + frame / FRAMES_PER_S

    def samples(self, start_s: float, duration_s: float) -> Floats | None:
        """The audio of a stretch, if all of it is at hand."""
        audio = np.zeros(round(duration_s * RATE), np.float32)
        filled = sum(
            _place(audio, part.samples, RATE, start_s, part.start_s, from_s, to_s)
            for from_s, to_s, part in self._parts
            if part.samples is not None
        )
        return audio if filled > 0.97 * len(audio) else None

    def _without_overlaps(
        self, block: Fingerprint, neighbours: Sequence[Fingerprint]
    ) -> list[tuple[float, float, Fingerprint]]:
        """The stretch that each contributes. A peak heard twice would count twice."""
        parts = [(block.start_s, block.end_s, block)]
        for low_s, high_s in (
            (self.origin_s, block.start_s),
            (block.end_s, self.time_s(self.frames)),
        ):
            for other in sorted(neighbours, key=lambda other: other.start_s):
                start_s, end_s = max(low_s, other.start_s), min(high_s, other.end_s)
                if end_s > start_s:
                    parts.append((start_s, end_s, other))
                    low_s = end_s
        return sorted(parts, key=lambda part: part[0])


def _place(
    target: np.ndarray,
    source: np.ndarray,
    rate: float,
    target_s: float,
    source_s: float,
    start_s: float,
    end_s: float,
) -> int:
    """Copies a stretch between two series that begin at the given times; gives its length."""
    shift = round((source_s - target_s) * rate)
    first = max(0, shift, round((start_s - target_s) * rate))
    end = min(len(target), shift + len(source), round((end_s - target_s) * rate))
    if end <= first:
        return 0
    target[first:end] = source[first - shift : end - shift]
    return end - first
