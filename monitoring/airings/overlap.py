"""How two stretches of air lie to each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, Self

CHANNEL_DELAY_S = 30  # a web stream runs behind the transmitter
CROSSFADE_S = 10


class Timed(Protocol):
    """Anything that has a start and an end on the air, in Unix seconds."""

    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


@dataclass(frozen=True)
class Window:
    start_s: float
    end_s: float

    @classmethod
    def between(cls, start: datetime, end: datetime) -> Self:
        return cls(start.timestamp(), end.timestamp())

    def widened(self, by_s: float) -> Self:
        return type(self)(self.start_s - by_s, self.end_s + by_s)

    def touches(self, stretch: Timed) -> bool:
        return overlap_s(self, stretch) >= 0

    def holds(self, stretch: Timed) -> bool:
        return self.start_s <= stretch.start_s and stretch.end_s <= self.end_s

    def stretched_over(self, stretches: Sequence[Timed]) -> Self:
        """Grown to hold all of each stretch that it touches."""
        touched: list[Timed] = [self, *filter(self.touches, stretches)]
        return type(self)(min(s.start_s for s in touched), max(s.end_s for s in touched))


def length_s(stretch: Timed) -> float:
    return round(stretch.end_s - stretch.start_s, 3)


def overlap_s(one: Timed, other: Timed) -> float:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s)


def same_air(one: Timed, other: Timed) -> bool:
    """On one channel, whose clock both keep: they share over half of the shorter one."""
    return overlap_s(one, other) > min(one.end_s - one.start_s, other.end_s - other.start_s) / 2


def lag_s(one: Timed, other: Timed) -> float:
    return round(abs(one.start_s - other.start_s), 3)


def shared_across_channels_s(one: Timed, other: Timed) -> float | None:
    """The most that they share if either may be delayed. None if they cannot be one airing."""
    shorter_s, shared_s = min(length_s(one), length_s(other)), round(overlap_s(one, other), 3)
    if lag_s(one, other) > CHANNEL_DELAY_S and shared_s <= min(CROSSFADE_S, shorter_s / 2):
        return None
    return min(shorter_s, shared_s + CHANNEL_DELAY_S)
