"""Decides which of a channel's stored plays is which hearing, after its matches have changed."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitoring.airings.overlap import overlap_s, same_air


@dataclass(frozen=True)
class Hearing:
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
    same: list[tuple[Row, Hearing]]
    # With the judged play that it is a part of, if any, whose verdict it inherits.
    new: list[tuple[Hearing, Row | None]]
    # Without a hearing, but a verdict or a withdrawal keeps them.
    kept: list[Row]
    gone: list[Row]


def pair_plays(rows: Sequence[Row], hearings: Sequence[Hearing]) -> Pairing:
    links = {
        hearing: [row for row in rows if row.song_id == hearing.song_id and same_air(row, hearing)]
        for hearing in _once_each(hearings)
    }
    # If people judged its parts differently, joining the parts would overrule one of them.
    contested = [hearing for hearing, parts in links.items() if len(_verdicts(parts)) > 1]
    untouchable = {row for hearing in contested for row in links.pop(hearing)}

    candidates = sorted(
        ((row, hearing) for hearing, parts in links.items() for row in parts),
        key=lambda pair: (pair[0].verdict is None, -overlap_s(*pair), pair[0].pk),
    )
    row_of: dict[Hearing, Row] = {}
    for row, hearing in candidates:
        if hearing not in row_of and row not in untouchable and row not in row_of.values():
            row_of[hearing] = row

    absorbed = {row for row, _hearing in candidates} - untouchable
    unpaired = [row for row in rows if row not in row_of.values()]
    kept = [
        row
        for row in unpaired
        if row in untouchable or (row not in absorbed and (row.verdict or row.withdrawn))
    ]
    return Pairing(
        same=[(row, hearing) for hearing, row in row_of.items()],
        new=[
            (hearing, next((row for row in parts if row.verdict), None))
            for hearing, parts in links.items()
            if hearing not in row_of
        ],
        kept=kept,
        gone=[row for row in unpaired if row not in kept],
    )


def _verdicts(rows: Sequence[Row]) -> set[str]:
    return {row.verdict for row in rows if row.verdict}


def _once_each(hearings: Sequence[Hearing]) -> list[Hearing]:
    """Two masters of a song, or two recordings of the air, still make one hearing."""
    distinct: list[Hearing] = []
    for hearing in sorted(hearings, key=lambda hearing: hearing.start_s - hearing.end_s):
        if not any(
            hearing.song_id == longer.song_id and same_air(hearing, longer) for longer in distinct
        ):
            distinct.append(hearing)
    return sorted(distinct, key=lambda hearing: hearing.start_s)
