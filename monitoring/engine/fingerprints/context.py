"""A block of air set among its neighbours, on one time line of frames."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Words
from ..units import FRAMES_PER_S, RATE, SILENT_WORD, THINNING, WORD_CENTRE, WORDS_PER_S
from .fingerprint import Fingerprint, Peaks

CONTEXT_S = 30.0
_CONTEXT_FRAMES = round(CONTEXT_S * FRAMES_PER_S)
# Dead air has hiss, and so peaks. This long under this level is neither a rest nor a fade.
DEAD_AIR_DB, DEAD_AIR_S = -55, 4


class AirContext:
    """Frame zero lies CONTEXT_S before the block. Where nothing was heard there is silence."""

    def __init__(self, block: Fingerprint, neighbours: Sequence[Fingerprint]) -> None:
        self.origin_s = block.start_s - _CONTEXT_FRAMES / FRAMES_PER_S
        self.block_start, self.block_end = self.frame(block.start_s), self.frame(block.end_s)
        self.frames = int(self.block_end) + _CONTEXT_FRAMES
        self._parts = self._without_overlaps(block, neighbours)
        self.words = np.full(int(self.frames / FRAMES_PER_S * WORDS_PER_S), SILENT_WORD, np.uint16)
        self.dead = np.ones(self.frames + 1, bool)  # by frame: dead air, or none
        peaks = []
        for start_s, end_s, part in self._parts:
            moved = part.peaks.moved(self.frame(part.start_s))
            peaks.append(moved.between(self.frame(start_s) - 0.01, self.frame(end_s) - 0.01))
            _place(self.words, part.words, WORDS_PER_S, self.origin_s, part.start_s, start_s, end_s)
            self._mark_dead_air(part, start_s, end_s)
        self.peaks = Peaks.joined(peaks)
        self._phases: dict[float, Words] = {}

    def frame(self, time_s: float) -> float:
        return (time_s - self.origin_s) * FRAMES_PER_S

    def time_s(self, frame: float) -> float:
        return self.origin_s + frame / FRAMES_PER_S

    def thinned_phases(self, tempo: float) -> Words:
        """The words at the masters' tempo. Row p, column n is word THINNING * n + p."""
        if tempo not in self._phases:
            steps = np.arange(int(len(self.words) * tempo) // THINNING * THINNING) + WORD_CENTRE
            places = np.rint(steps / tempo - WORD_CENTRE).astype(int)
            self._phases[tempo] = (
                self.words.take(places, mode="clip").reshape(-1, THINNING).T.copy()
            )
        return self._phases[tempo]

    def samples(self, start_s: float, duration_s: float) -> Floats | None:
        """The audio of a stretch, if all of it is at hand."""
        audio = np.zeros(round(duration_s * RATE), np.float32)
        filled = sum(
            _place(audio, part.samples, RATE, start_s, part.start_s, from_s, to_s)
            for from_s, to_s, part in self._parts
            if part.samples is not None
        )
        return audio if filled > 0.97 * len(audio) else None

    def _mark_dead_air(self, part: Fingerprint, start_s: float, end_s: float) -> None:
        self.dead[round(self.frame(start_s)) : round(self.frame(end_s))] = False
        turns = np.flatnonzero(np.diff(part.levels_db < DEAD_AIR_DB, prepend=False, append=False))
        for from_s, to_s in part.start_s + turns.reshape(-1, 2):
            first, end = self.frame(max(start_s, from_s)), self.frame(min(end_s, to_s))
            if to_s - from_s >= DEAD_AIR_S and end > first:
                self.dead[round(first) : round(end)] = True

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
