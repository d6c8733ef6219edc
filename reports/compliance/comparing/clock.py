"""Estimates how far the clock of a log was ahead of the air's.

Each entry votes for its distance from every nearby play of its song. Someone may set the clock
during the day, so the answer is the cheapest path through the offsets that won the most votes.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

USUAL_OFFSET_S = 15 * 60
MAX_OFFSET_S = 3600 + USUAL_OFFSET_S  # a playout machine that missed a change of the clocks
JITTER_S = 15  # fades and talk move the start that is heard
MAX_CANDIDATES = 8

# In entries that an offset must explain: one for a usual offset, three for a large one or a change.
USUAL_COST = 0.5
LARGE_COST = 2.5
CHANGE_COST = 2.5


class Vote(NamedTuple):
    offsets_s: Sequence[float]
    precision_s: int = 1
    weight: float = 1.0

    def supports(self, offset_s: float) -> bool:
        reach_s = JITTER_S + self.precision_s / 2
        return any(abs(offset_s - own_s) <= reach_s for own_s in self.offsets_s)


def estimate_offsets(votes: Sequence[Vote]) -> list[float]:
    """An offset for each vote, given in the order of the log. Without evidence it is zero."""
    candidates = [0.0, *_candidates(votes)]
    path = _best_path(votes, candidates)
    measured = {}
    for state in set(path):
        rough_s = candidates[state]
        nearest = [
            min(vote.offsets_s, key=lambda own_s: abs(own_s - rough_s))
            for vote, taken in zip(votes, path, strict=True)
            if taken == state and vote.supports(rough_s)
        ]
        measured[state] = median(nearest) if nearest else rough_s
    return [measured[state] for state in path]


def _candidates(votes: Sequence[Vote]) -> list[float]:
    """The middles of the densest clusters, the smaller offset first among equals."""
    reach_s = JITTER_S + max((vote.precision_s for vote in votes), default=1) / 2
    offsets = sorted(offset_s for vote in votes for offset_s in vote.offsets_s)

    def cluster(offset_s: float) -> list[float]:
        first = bisect_left(offsets, offset_s - reach_s)
        return offsets[first : bisect_right(offsets, offset_s + reach_s)]

    found: list[float] = []
    rounded = sorted({round(offset_s) for offset_s in offsets}, key=abs)
    for offset_s in sorted(rounded, key=lambda each: -len(cluster(each))):
        if all(abs(offset_s - other_s) > 2 * reach_s for other_s in found):
            found.append(median(cluster(offset_s)))
            if len(found) == MAX_CANDIDATES:
                break
    return found


def _cost(offset_s: float) -> float:
    if not offset_s:
        return 0.0
    tie_break = abs(offset_s) / MAX_OFFSET_S / 10
    return (USUAL_COST if abs(offset_s) <= USUAL_OFFSET_S else LARGE_COST) + tie_break


def _best_path(votes: Sequence[Vote], candidates: Sequence[float]) -> list[int]:
    """Viterbi's algorithm."""
    costs = [_cost(offset_s) for offset_s in candidates]
    scores = [-cost for cost in costs]
    steps = []
    for vote in votes:
        leader = scores.index(best := max(scores))
        came_from = list(range(len(candidates)))
        for state, offset_s in enumerate(candidates):
            changed = best - max(CHANGE_COST, costs[state]) - costs[state] / 100
            if changed > scores[state]:
                scores[state], came_from[state] = changed, leader
            if vote.offsets_s and vote.supports(offset_s):
                scores[state] += vote.weight
        steps.append(came_from)
    state = scores.index(max(scores))
    path = []
    for came_from in reversed(steps):
        path.append(state)
        state = came_from[state]
    return path[::-1]
