"""Decides which stored play is which airing after the evidence has changed. No database."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol


class Timed(Protocol):
    """Anything that has a start and an end on the air, in Unix seconds."""

    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


@dataclass(frozen=True)
class Airing:
    """What the matches now say was played."""

    song_id: int
    master_id: int
    start_s: float
    end_s: float
    master_start_s: float
    tempo: float
    pitch: float
    score: float
    ber: float | None
    doubtful: bool
    background: bool = False


@dataclass(frozen=True)
class Row:
    """A play as it is stored."""

    pk: int
    song_id: int
    start_s: float
    end_s: float
    verdict: str | None = None  # the status that a person gave it
    withdrawn: bool = False


@dataclass(frozen=True)
class Pairing:
    same: list[tuple[Row, Airing]]
    # With the judged play that it is a part of, if any, whose verdict it inherits.
    new: list[tuple[Airing, Row | None]]
    # Without an airing, but a verdict or a withdrawal keeps them.
    kept: list[Row]
    gone: list[Row]


def overlap_s(one: Timed, other: Timed) -> float:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s)


def same_air(one: Timed, other: Timed) -> bool:
    """More than a crossfade: they share over half of the shorter one."""
    return overlap_s(one, other) > min(one.end_s - one.start_s, other.end_s - other.start_s) / 2


def pair_plays(rows: Sequence[Row], airings: Sequence[Airing]) -> Pairing:
    links = {
        airing: [row for row in rows if row.song_id == airing.song_id and same_air(row, airing)]
        for airing in _once_each(airings)
    }
    # If people judged its parts differently, joining the parts would overrule one of them.
    contested = [airing for airing, parts in links.items() if len(_verdicts(parts)) > 1]
    untouchable = {row for airing in contested for row in links.pop(airing)}

    candidates = sorted(
        ((row, airing) for airing, parts in links.items() for row in parts),
        key=lambda pair: (pair[0].verdict is None, -overlap_s(*pair), pair[0].pk),
    )
    row_of: dict[Airing, Row] = {}
    for row, airing in candidates:
        if airing not in row_of and row not in untouchable and row not in row_of.values():
            row_of[airing] = row

    absorbed = {row for row, _airing in candidates} - untouchable
    unpaired = [row for row in rows if row not in row_of.values()]
    kept = [
        row
        for row in unpaired
        if row in untouchable or (row not in absorbed and (row.verdict or row.withdrawn))
    ]
    return Pairing(
        same=[(row, airing) for airing, row in row_of.items()],
        new=[
            (airing, next((row for row in parts if row.verdict), None))
            for airing, parts in links.items()
            if airing not in row_of
        ],
        kept=kept,
        gone=[row for row in unpaired if row not in kept],
    )


def _verdicts(rows: Sequence[Row]) -> set[str]:
    return {row.verdict for row in rows if row.verdict}


def _once_each(airings: Sequence[Airing]) -> list[Airing]:
    """Two masters of a song, or two recordings of the air, still make one airing."""
    distinct: list[Airing] = []
    for airing in sorted(airings, key=lambda airing: airing.start_s - airing.end_s):
        if not any(
            airing.song_id == longer.song_id and same_air(airing, longer) for longer in distinct
        ):
            distinct.append(airing)
    return sorted(distinct, key=lambda airing: airing.start_s)
