"""Which of a station's plays of a song are one airing.

The answer depends on the plays alone, never on their ids or on the order in which they came.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from math import ceil
from typing import NamedTuple

from monitoring.airings.overlap import (
    CHANNEL_DELAY_S,
    CROSSFADE_S,
    lag_s,
    length_s,
    overlap_s,
    same_air,
    shared_across_channels_s,
)

EDGE_ERROR_S = 2  # of a play's length
LONGEST_BREAK_S = 300  # between where one channel lost a song and another picked it up
# More than the milliseconds of lag in any run, so that lag only settles ties between alignments.
WHOLE_FIT = 10**15


class Testimony(NamedTuple):
    """What one play says of the air, apart from anything that it takes from its airing."""

    start_s: float
    end_s: float
    channel_id: int
    origin: str
    status: str = "accepted"
    verdict_at: datetime | None = None
    background: bool = False
    background_marked: bool = False
    master_start_s: float | None = None
    song_id: int = 0
    play_id: int = 0

    @property
    def witness(self) -> tuple[int, str]:
        """A channel's matching is one witness, and its manual entries are another."""
        return self.channel_id, self.origin

    @property
    def opening_s(self) -> float:
        """When its song began, which is earlier if the channel heard only a later part."""
        return round(self.start_s - (self.master_start_s or 0), 3)

    @property
    def reach_back_s(self) -> float:
        """A play whose own reach ends before this cannot be of the same airing."""
        if _starts_anew(self):
            return self.start_s
        return max(self.opening_s, self.start_s - LONGEST_BREAK_S)

    @property
    def reach_s(self) -> float:
        """A play that does not reach back to this cannot be of the same airing."""
        return max(self.end_s, round(self.start_s + CHANNEL_DELAY_S, 3))


Group = list[Testimony]


def longest_first(play: Testimony) -> tuple[float, float, str, int]:
    return -length_s(play), play.start_s, play.origin, play.channel_id


def runs_of(by_song_and_start: Iterable[Testimony]) -> Iterator[list[Testimony]]:
    """One song's plays that follow each other closely. No airing reaches beyond its run."""
    for _song_id, plays in groupby(by_song_and_start, key=lambda play: play.song_id):
        runs: list[tuple[list[Testimony], float]] = []  # each with its reach
        for play in plays:
            run, reach_s = [play], play.reach_s
            while runs and play.reach_back_s <= runs[-1][1]:
                earlier, earlier_reach_s = runs.pop()
                earlier += run
                run, reach_s = earlier, max(reach_s, earlier_reach_s)
            runs.append((run, reach_s))
        yield from (run for run, _reach_s in runs)


def group_plays(run: Sequence[Testimony]) -> list[Group]:
    """The plays of each airing.

    Each witness tells of an airing once, so the witnesses' plays are aligned in their order. A play
    that is left over may still be a part of an airing that its channel heard with a break.
    """
    by_witness: dict[tuple[int, str], list[Testimony]] = defaultdict(list)
    for play in sorted(run, key=lambda play: play.start_s):
        by_witness[play.witness].append(play)
    if len(by_witness) == 1:
        return [[play] for play in run]

    groups: list[Group] = []
    apart: list[Group] = []
    for witness in sorted(by_witness):
        plays = by_witness[witness]
        replaced = _replaced(plays)
        apart += [[play] for play in plays if play in replaced]
        groups = _aligned(groups, [play for play in plays if play not in replaced])
    return _with_parts_joined(groups) + apart


class _Timeline:
    """Plays in order of their starts, for finding those near another in a long run."""

    def __init__(self, plays: Sequence[Testimony]) -> None:
        self._starts_s = [play.start_s for play in plays]
        self._longest_s = max((play.reach_s - play.start_s for play in plays), default=0)
        self._furthest_back_s = max((play.start_s - play.reach_back_s for play in plays), default=0)

    def places_near(self, play: Testimony) -> range:
        first = bisect_left(self._starts_s, play.reach_back_s - self._longest_s - EDGE_ERROR_S)
        return range(first, bisect_right(self._starts_s, play.reach_s + self._furthest_back_s))


def _replaced(plays: Sequence[Testimony]) -> set[Testimony]:
    """Rejected entries that were entered anew. Their rejection is not the airing's."""
    rejected = [play for play in plays if play.status == "rejected" and play.origin == "manual"]
    if not rejected:
        return set()
    standing = [play for play in plays if play.status != "rejected"]
    timeline = _Timeline(standing)
    return {
        play
        for play in rejected
        if any(same_air(play, standing[place]) for place in timeline.places_near(play))
    }


class _Alignment(NamedTuple):
    """Pairs of a group and a play, by their places: the last pair, and those before it."""

    score: int
    group: int
    play: int
    before: "_Alignment | None"


def _aligned(groups: list[Group], plays: Sequence[Testimony]) -> list[Group]:
    """Adds a witness's plays to the groups, in the order of both and pairing as many as fit.

    Taking the closest pair first would not do: when a song of 42 s runs twice, a channel that is
    25 s late starts its first play closest to the second of the other channel.
    """
    timeline = _Timeline(plays)
    best = [_Alignment(0, -1, -1, None)]  # each ends with a later play, and scores more
    for group_place, group in enumerate(groups):
        places = {place for member in group for place in timeline.places_near(member)}
        for place in sorted(places, reverse=True):  # so that no group is paired twice
            if fit := max(_fit(member, plays[place]) for member in group):
                at = bisect_left(best, place, key=lambda alignment: alignment.play)
                longer = _Alignment(best[at - 1].score + fit, group_place, place, best[at - 1])
                beaten = bisect_right(best, longer.score, at, key=lambda each: each.score)
                if beaten > at or at == len(best) or best[at].play > place:
                    best[at:beaten] = [longer]

    left_over, pair = dict(enumerate(plays)), best[-1]
    while pair.before:
        groups[pair.group].append(left_over.pop(pair.play))
        pair = pair.before
    groups = groups + [[play] for play in left_over.values()]
    return sorted(groups, key=lambda group: min(play.start_s for play in group))


def _fit(one: Testimony, other: Testimony) -> int:
    """Above zero if they may be one airing: by the part that they share, then by the least lag."""
    shared_s = shared_across_channels_s(one, other)
    if shared_s is None:
        return int(_takes_over(one, other) or _takes_over(other, one))
    shorter_s = min(length_s(one), length_s(other))
    percent = ceil(100 * (shared_s / shorter_s)) if shorter_s else 100
    return WHOLE_FIT // 100 * percent - round(lag_s(one, other) * 1000)


def _takes_over(earlier: Testimony, later: Testimony) -> bool:
    """Whether the later play goes on with a song that the earlier one's channel had lost."""
    if earlier.master_start_s is None or later.master_start_s is None or _starts_anew(later):
        return False
    gained_s = later.master_start_s + length_s(later) - earlier.master_start_s - length_s(earlier)
    is_in_step = abs(later.opening_s - earlier.opening_s) <= CHANNEL_DELAY_S
    return is_in_step and gained_s > EDGE_ERROR_S and later.reach_back_s <= earlier.reach_s


def _with_parts_joined(groups: list[Group]) -> list[Group]:
    if len(groups) == 1:
        return groups
    plays = sorted((play for group in groups for play in group), key=lambda play: play.start_s)
    timeline = _Timeline(plays)
    airing_of: dict[Testimony, Group] = {}
    airings = []
    for group in sorted(groups, key=lambda group: min(map(longest_first, group))):
        near = [plays[place] for place in timeline.places_near(min(group, key=longest_first))]
        wholes = (each for each in sorted(near, key=longest_first) if each in airing_of)
        whole = next((each for each in wholes if _is_part(group, each, airing_of[each])), None)
        if whole:
            airing_of[whole].extend(group)
        else:
            airings.append(group)
        airing_of |= dict.fromkeys(group, airing_of[whole] if whole else group)
    return airings


def _is_part(group: Group, whole: Testimony, airing: Group) -> bool:
    """Whether the group's plays are pieces of what another witness has in one play, `whole`."""
    if any(play.witness == whole.witness for play in group):
        return False
    part = min(group, key=longest_first)
    pieces = [play for play in (*airing, *group) if play.witness == part.witness]
    pieces.sort(key=lambda play: play.start_s)
    if any(map(_starts_anew, pieces[1:])):
        return False
    # A delay may push the last piece past the end of the whole, but does not spread the pieces.
    spread_s = pieces[-1].end_s - pieces[0].start_s
    fit_together = len(pieces) > 1 and spread_s <= length_s(whole) + EDGE_ERROR_S
    return fit_together or overlap_s(part, whole) > length_s(part) / 2


def _starts_anew(play: Testimony) -> bool:
    return play.master_start_s is not None and play.master_start_s < CROSSFADE_S
