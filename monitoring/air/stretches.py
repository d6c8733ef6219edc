"""Sets of Unix seconds, held as sorted stretches that do not touch."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Self


class Stretches:
    def __init__(self, pairs: Iterable[tuple[float, float]] = ()) -> None:
        starts: list[float] = []
        ends: list[float] = []
        reached_s = -math.inf
        for start_s, end_s in sorted(pairs):
            if start_s <= reached_s:
                if end_s > reached_s:
                    ends[-1] = reached_s = end_s
            elif start_s < end_s:
                starts.append(start_s)
                ends.append(reached_s := end_s)
        self._starts, self._ends = starts, ends

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self._starts, self._ends, strict=True)

    def __contains__(self, moment_s: float) -> bool:
        place = bisect_right(self._starts, moment_s)
        return place > 0 and moment_s < self._ends[place - 1]

    def __and__(self, other: Self) -> Self:
        return type(self)(part for pair in other for part in self.parts_within(*pair))

    def __or__(self, other: Self) -> Self:
        return type(self)([*self, *other])

    def __sub__(self, other: Self) -> Self:
        first_s = self._starts[0] if self._starts else 0
        gaps = zip([first_s, *other._ends], [*other._starts, self.end_s], strict=True)
        return self & type(self)(gaps)

    @property
    def end_s(self) -> float:
        return self._ends[-1] if self._ends else 0

    @property
    def total_s(self) -> float:
        return sum(self._ends) - sum(self._starts)

    def count_of(self, moments_s: Iterable[float]) -> int:
        """How many of the moments lie within."""
        ordered = sorted(moments_s)
        return sum(bisect_left(ordered, end) - bisect_left(ordered, start) for start, end in self)

    def parts_within(self, start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
        place = bisect_right(self._ends, start_s)
        while place < len(self._starts) and self._starts[place] < end_s:
            yield max(start_s, self._starts[place]), min(end_s, self._ends[place])
            place += 1

    def seconds_within(self, start_s: float, end_s: float) -> float:
        first, stop = bisect_right(self._ends, start_s), bisect_left(self._starts, end_s)
        if first >= stop:
            return 0
        starts, ends = self._starts[first:stop], self._ends[first:stop]
        return sum(ends) - sum(starts) - max(start_s - starts[0], 0) - max(ends[-1] - end_s, 0)

    def holds_most_of(self, start_s: float, end_s: float) -> bool:
        return self.seconds_within(start_s, end_s) > (end_s - start_s) / 2

    def seconds_shared(self, other: Self) -> float:
        """Quickest if `other` has the fewer stretches."""
        return sum(self.seconds_within(*pair) for pair in other)
