"""Sets a block of air among its neighbours, on one time line of frames."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Words
from ..units import FRAMES_PER_S, RATE, SILENT_WORD, THINNING, WORD_CENTRE, WORDS_PER_S
from .fingerprint import Fingerprint, Peaks

CONTEXT_S = 30.0  # of the neighbours' air, on each side of the block
_CONTEXT_FRAMES = round(CONTEXT_S * FRAMES_PER_S)

# Dead air has hiss, and so it has peaks. It is known by its level instead: so long a time under
# this many dBFS is neither a rest nor a fade.
DEAD_AIR_DB = -55
SHORTEST_DEAD_AIR_S = 4

_LEAST_SHARE_AT_HAND = 0.97  # of a stretch's samples, for it to be used; the rest become zeros
# A part's edges are moved back by this, so that rounding cannot drop a peak on its first frame.
_ROUNDING_FRAMES = 0.01


class AirContext:
    """A block with CONTEXT_S of air on each side. Where nothing was heard there is silence.

    Frames and words count from the start of the context, which is at `origin_s` on the air's time
    line.

        peaks    the peaks of the block and its neighbours
        words    their MFCC words, with shape (words,)
        dead     shape (frame_count + 1,): true where there is dead air, or no air at all
    """

    def __init__(self, block: Fingerprint, neighbours: Sequence[Fingerprint]) -> None:
        self.origin_s = block.start_s - _CONTEXT_FRAMES / FRAMES_PER_S
        self.block_start_frame = self.frame(block.start_s)
        self.block_end_frame = self.frame(block.end_s)
        self.frame_count = int(self.block_end_frame) + _CONTEXT_FRAMES
        self._parts = self._without_overlaps(block, neighbours)
        self.words = np.full(
            int(self.frame_count / FRAMES_PER_S * WORDS_PER_S), SILENT_WORD, np.uint16
        )
        self.dead = np.ones(self.frame_count + 1, bool)
        peaks = []
        for start_s, end_s, part in self._parts:
            moved = part.peaks.moved(self.frame(part.start_s))
            first = self.frame(start_s) - _ROUNDING_FRAMES
            end = self.frame(end_s) - _ROUNDING_FRAMES
            peaks.append(moved.between(first, end))
            _place(self.words, part.words, WORDS_PER_S, self.origin_s, part.start_s, start_s, end_s)
            self._mark_dead_air(part, start_s, end_s)
        self.peaks = Peaks.joined(peaks)
        self._phases: dict[float, Words] = {}

    def frame(self, time_s: float) -> float:
        """Convert a time on the air's time line to a fractional frame of this context."""
        return (time_s - self.origin_s) * FRAMES_PER_S

    def time_s(self, frame: float) -> float:
        """Convert a frame of this context to a time on the air's time line."""
        return self.origin_s + frame / FRAMES_PER_S

    def thinned_phases(self, tempo: float) -> Words:
        """Return the words with a ratio of tempo undone, with shape (THINNING, columns).

        Row p, column n is word THINNING * n + p. So each row can be compared with a master's
        thinned words, and one of the rows is in step with them.
        """
        if tempo not in self._phases:
            steps = np.arange(int(len(self.words) * tempo) // THINNING * THINNING) + WORD_CENTRE
            places = np.rint(steps / tempo - WORD_CENTRE).astype(int)
            self._phases[tempo] = (
                self.words.take(places, mode="clip").reshape(-1, THINNING).T.copy()
            )
        return self._phases[tempo]

    def samples(self, start_s: float, duration_s: float) -> Floats | None:
        """Return a stretch of mono audio at RATE, or None if it is not at hand.

        Stored fingerprints have no samples, so past air has none.
        """
        audio = np.zeros(round(duration_s * RATE), np.float32)
        filled = sum(
            _place(audio, part.samples, RATE, start_s, part.start_s, from_s, to_s)
            for from_s, to_s, part in self._parts
            if part.samples is not None
        )
        return audio if filled > _LEAST_SHARE_AT_HAND * len(audio) else None

    def _mark_dead_air(self, part: Fingerprint, start_s: float, end_s: float) -> None:
        self.dead[round(self.frame(start_s)) : round(self.frame(end_s))] = False
        turns = np.flatnonzero(np.diff(part.levels_db < DEAD_AIR_DB, prepend=False, append=False))
        for from_s, to_s in part.start_s + turns.reshape(-1, 2):
            first, end = self.frame(max(start_s, from_s)), self.frame(min(end_s, to_s))
            if to_s - from_s >= SHORTEST_DEAD_AIR_S and end > first:
                self.dead[round(first) : round(end)] = True

    def _without_overlaps(
        self, block: Fingerprint, neighbours: Sequence[Fingerprint]
    ) -> list[tuple[float, float, Fingerprint]]:
        """Return the start and end, in seconds, of what each fingerprint contributes.

        Neighbours may overlap, and a peak that was heard twice would count twice.
        """
        parts = [(block.start_s, block.end_s, block)]
        for low_s, high_s in (
            (self.origin_s, block.start_s),
            (block.end_s, self.time_s(self.frame_count)),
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
    """Copy the stretch from `start_s` to `end_s` between two series, and return its length.

    Both series have `rate` items a second. They begin at `target_s` and `source_s`.
    """
    shift = round((source_s - target_s) * rate)
    first = max(0, shift, round((start_s - target_s) * rate))
    end = min(len(target), shift + len(source), round((end_s - target_s) * rate))
    if end <= first:
        return 0
    target[first:end] = source[first - shift : end - shift]
    return end - first
