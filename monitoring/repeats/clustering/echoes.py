"""Echoes as they were found become echoes of one item each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from monitoring.repeats.clustering.spans import (
    SLOWEST,
    TALK_S,
    Echo,
    Span,
    close_pairs,
    components,
    without,
)

SIMULCAST_S = 45.0  # a web stream or a relay runs behind by up to this
# A song repeats its own chorus or loop, so within a station a repeat comes later than this.
SAME_ITEM_S = 600.0
IN_STEP_S = 0.5
EDGE_S = 3.0  # how far a crossfade, or a quiet end, moves an edge
SHORTEST_PIECE_S = 4.0
MOST_ROUNDS = 4


def later_airings(echoes: Sequence[Echo], station_of: Mapping[int, int]) -> list[Echo]:
    """Without simulcasts, and without the likenesses within one airing."""
    simulcasts = [echo for echo in echoes if _lag_s(echo) <= SIMULCAST_S]

    def is_one_airing(echo: Echo) -> bool:
        return _lag_s(echo) < SAME_ITEM_S and (
            station_of[echo.here.channel] == station_of[echo.there.channel]
            or any(
                other.there.channel == echo.there.channel and other.here.shared_s(echo.here) > 0
                for other in simulcasts
            )
        )

    return [echo for echo in echoes if not is_one_airing(echo)]


def join_echoes(echoes: Iterable[Echo]) -> list[Echo]:
    """One echo for each pair of airings, through talk, loops and the edges of passages."""
    ordered = sorted(echo if echo.here < echo.there else echo.mirrored() for echo in echoes)
    links = (
        (one, other)
        for one, other in close_pairs([echo.here for echo in ordered], TALK_S)
        if _are_one(ordered[one], ordered[other])
    )
    return [
        reduce(_joined, (ordered[at] for at in group)) for group in components(len(ordered), links)
    ]


def split_echoes(echoes: Sequence[Echo]) -> list[Echo]:
    """Parts items that aired side by side twice, wherever each has also been heard alone."""
    cuts: dict[int, set[float]] = defaultdict(set)
    sides = [side for echo in echoes for side in (echo, echo.mirrored())]
    for one, other in close_pairs([side.here for side in sides], EDGE_S):
        if _meet(sides[one], sides[other]):
            first, second = sides[one].here, sides[other].here
            cuts[first.channel].add(round((first.end_s + second.start_s) / 2, 1))
    pieces = list(echoes)
    for _ in range(MOST_ROUNDS):  # a cut in one airing is a cut in all that echo it
        count = len(pieces)
        for _side in range(2):
            pieces = [piece.mirrored() for echo in pieces for piece in _split(echo, cuts)]
        if len(pieces) == count:
            break
    return pieces


def outside(echo: Echo, holes: Sequence[Span]) -> list[Echo]:
    """What is left of an echo where neither side lies in one of the holes."""
    pieces = [echo]
    for _side in range(2):
        pieces = [
            _part(piece, span).mirrored()
            for piece in pieces
            for span in without([piece.here], holes, min(SHORTEST_PIECE_S, piece.here.duration_s))
        ]
    return pieces


def _part(echo: Echo, here: Span) -> Echo:
    times_s = map(echo.time_there_s, (here.start_s, here.end_s))
    return Echo(here, Span(echo.there.channel, *times_s), echo.clarity)


def _lag_s(echo: Echo) -> float:
    return abs(echo.here.start_s - echo.there.start_s)


def _are_one(first: Echo, second: Echo) -> bool:
    shared_s = first.here.shared_s(second.here), first.there.shared_s(second.there)
    if min(shared_s) < -TALK_S:
        return False
    drift_s = first.time_there_s(second.here.start_s) - second.there.start_s
    return abs(drift_s) <= IN_STEP_S or min(shared_s) > EDGE_S


def _joined(first: Echo, second: Echo) -> Echo:
    longer = max(first, second, key=lambda echo: echo.here.duration_s)
    return Echo(first.here.joined(second.here), first.there.joined(second.there), longer.clarity)


def _meet(first: Echo, second: Echo) -> bool:
    """One ends where the other begins, and they are not two parts of another, edited, airing."""
    is_edit = (
        first.there.shared_s(second.there) > -SAME_ITEM_S / 5
        and second.there.end_s > first.there.start_s + EDGE_S
    )
    shortest_s = min(first.here.duration_s, second.here.duration_s)
    return first.here.shared_s(second.here) <= min(EDGE_S, shortest_s / 3) and not is_edit


def _split(echo: Echo, cuts: dict[int, set[float]]) -> list[Echo]:
    here, there = echo.here, echo.there
    if not 1 / SLOWEST < here.duration_s / there.duration_s < SLOWEST:
        return [echo]  # joined from loops, so a time here names no time there
    edges_s = [here.start_s]
    for cut_s in sorted(at for at in cuts[here.channel] if here.start_s < at < here.end_s):
        if edges_s[-1] + SHORTEST_PIECE_S <= cut_s <= here.end_s - SHORTEST_PIECE_S:
            edges_s.append(cut_s)
            cuts[there.channel].add(round(echo.time_there_s(cut_s), 1))
    return [
        _part(echo, Span(here.channel, start_s, end_s))
        for start_s, end_s in zip(edges_s, [*edges_s[1:], here.end_s], strict=True)
    ]
