"""Stretches of a channel's air, and pairs of them that sound the same."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

LONGEST_SPOT_S = 65.0  # what is longer is no advert or jingle
TALK_S = 10.0  # a break that does not end an airing
SLOWEST = 1.15  # the most that one airing outlasts another of the same sound


class Span(NamedTuple):
    channel: int
    start_s: float  # Unix time
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def shared_s(self, other: "Span") -> float:
        """Negative by the gap between them, if there is one."""
        if self.channel != other.channel:
            return float("-inf")
        return min(self.end_s, other.end_s) - max(self.start_s, other.start_s)

    def is_mostly_in(self, other: "Span") -> bool:
        return self.shared_s(other) > self.duration_s / 2

    def joined(self, other: "Span") -> "Span":
        return Span(self.channel, min(self.start_s, other.start_s), max(self.end_s, other.end_s))

    def widened(self, by_s: float) -> "Span":
        return Span(self.channel, self.start_s - by_s, self.end_s + by_s)


class Echo(NamedTuple):
    here: Span
    there: Span
    clarity: float  # the share of the peaks that agree

    def mirrored(self) -> "Echo":
        return Echo(self.there, self.here, self.clarity)

    def time_there_s(self, here_s: float) -> float:
        speed = self.there.duration_s / self.here.duration_s
        return self.there.start_s + (here_s - self.here.start_s) * speed


def united(spans: Iterable[Span], gap_s: float = 0.0) -> list[Span]:
    """In order, with those that overlap or lie within the gap made one."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and result[-1].shared_s(span) >= -gap_s:
            result[-1] = result[-1].joined(span)
        else:
            result.append(span)
    return result


def as_airings(spans: Iterable[Span], length_s: float) -> list[Span]:
    """Pieces of a sound of this length, joined as far as they can be one airing of it."""
    airings: list[Span] = []
    for span in sorted(spans):
        if airings and span.channel == airings[-1].channel:
            both = airings[-1].joined(span)
            if both.duration_s <= SLOWEST * length_s or airings[-1].shared_s(span) > TALK_S / 2:
                airings[-1] = both
                continue
        airings.append(span)
    return airings


def without(spans: Iterable[Span], holes: Iterable[Span], shortest_s: float = 0.0) -> list[Span]:
    left = list(spans)
    for hole in holes:
        left = [
            piece
            for span in left
            for piece in (
                (span._replace(end_s=hole.start_s), span._replace(start_s=hole.end_s))
                if span.shared_s(hole) > 0
                else (span,)
            )
            if piece.duration_s > 0
        ]
    return [span for span in left if span.duration_s >= shortest_s]


def close_pairs(spans: Sequence[Span], gap_s: float = 0.0) -> Iterator[tuple[int, int]]:
    """The positions of each two that overlap or lie within the gap, the earlier start first."""
    reaching: list[int] = []
    for later in sorted(range(len(spans)), key=spans.__getitem__):
        reaching = [at for at in reaching if spans[at].shared_s(spans[later]) >= -gap_s]
        yield from ((earlier, later) for earlier in reaching)
        reaching.append(later)


def components(count: int, links: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The numbers below `count`, in the groups that the links connect."""
    parents = list(range(count))

    def root(number: int) -> int:
        while parents[number] != number:
            parents[number] = parents[parents[number]]
            number = parents[number]
        return number

    for one, other in links:
        parents[root(one)] = root(other)
    groups = defaultdict(list)
    for number in range(count):
        groups[root(number)].append(number)
    return list(groups.values())
