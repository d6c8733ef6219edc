"""Which play leads an airing, and what its plays take from it."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from monitoring.airings.grouping import Group, Testimony, group_plays, longest_first

BEST_FIRST = ("accepted", "review", "rejected")


class Place(NamedTuple):
    """A play's place in its airing. Each is None where the play stands by itself."""

    copy_of: int | None = None  # the id of the play that leads
    status: str | None = None  # from a verdict on another of the airing's plays
    background: bool | None = None  # likewise from a mark


def place_plays(run: Sequence[Testimony]) -> dict[int, Place]:
    """By the play's id."""
    return {pk: place for group in group_plays(run) for pk, place in _places(group)}


def _places(airing: Group) -> Iterator[tuple[int, Place]]:
    """The latest verdict holds for all. The longest play of the best status leads."""
    judged = [play for play in airing if play.verdict_at]
    verdict = max(judged, key=lambda p: (p.verdict_at, p.status)).status if judged else None
    marked = [play for play in airing if play.background_marked]
    mark = min(marked, key=longest_first).background if marked else None
    lead = min(airing, key=lambda p: (BEST_FIRST.index(verdict or p.status), longest_first(p)))
    for play in airing:
        place = Place(
            copy_of=None if play is lead else lead.play_id,
            status=None if verdict == play.status else verdict,
            background=None if mark == play.background else mark,
        )
        yield play.play_id, place


def in_fixed_order(run: Sequence[Testimony]) -> list[Testimony]:
    return sorted(run, key=lambda play: (play.start_s, play.witness))


def digest_of(run: Sequence[Testimony]) -> str:
    """Names a run by what its plays say, so that it is the same after a change that is undone."""
    facts = [
        (
            *(f"{play.start_s:.3f}", f"{play.end_s:.3f}", *play.witness, play.status),
            *(play.verdict_at and play.verdict_at.timestamp(), play.background),
            play.background_marked,
        )
        for play in in_fixed_order(run)
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def place_as_before(run: Sequence[Testimony], leads: Sequence[int]) -> dict[int, Place]:
    """`leads` has, for each play in the fixed order, the position of the one that leads it."""
    plays = in_fixed_order(run)
    return {
        play.play_id: Place(copy_of=None if plays[lead] is play else plays[lead].play_id)
        for play, lead in zip(plays, leads, strict=True)
    }
