"""Chains matches into runs. Where runs overlap, the strongest keeps the air."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..match import Match

# The values here were tuned on the benchmark.

# Two matches of a master form a run if the gap between them is no longer than TOUCHING_S, and they
# agree on the time in the master. Their estimates of it may drift apart over each second of a gap.
TOUCHING_S = 1.5
ALIGNMENT_TOLERANCE_S = 0.2
DRIFT_PER_S = 0.002

# Of two masters that explain the same air alike, the one heard from end to end is what aired. So a
# run that comes this near to both ends of its master has its score multiplied by the bonus.
WHOLE_WITHIN_S = 1.0
WHOLE_BONUS = 1.1

# A weaker run stands only if other masters leave it this share of its length, and each piece of it
# needs this score. Less than that is only the part that its rival's edges missed.
LEAST_KEPT_SHARE = 0.4
LEAST_KEPT_SCORE = 20.0

_INSTANT_S = 1e-9  # keeps a match of no length from dividing by zero


@dataclass
class Run:
    """A stretch of air in which one master plays straight on. Matches may reach past its edges."""

    matches: list[Match]  # in order of start
    start_s: float
    end_s: float

    @property
    def master(self) -> str:
        return self.matches[0].master

    @property
    def master_duration_s(self) -> float:
        return self.matches[0].master_duration_s

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def score(self) -> float:
        """The evidence between the run's edges. Air that several matches cover counts once."""
        score, most, counted_s = 0.0, 0.0, self.start_s
        for match in self.matches:
            per_second = match.score / max(match.duration_s, _INSTANT_S)
            end_s = min(match.end_s, self.end_s)
            score += per_second * max(0.0, end_s - max(match.start_s, counted_s))
            most = max(most, per_second * (end_s - max(match.start_s, self.start_s)))
            counted_s = max(counted_s, end_s)
        return max(score, most)

    def nearest(self, air_s: float) -> Match:
        """Return the match nearest to a time on the air, or the strongest that covers it."""
        return min(
            self.matches, key=lambda m: (max(m.start_s - air_s, air_s - m.end_s, 0), -m.score)
        )

    def master_time_s(self, air_s: float) -> float:
        """Return the time in the master that is on the air at `air_s`."""
        return self.nearest(air_s).master_time_s(air_s)

    def between(self, start_s: float, end_s: float) -> "Run":
        """Return the run cut down to these edges."""
        inside = [m for m in self.matches if m.start_s < end_s and m.end_s > start_s]
        return Run(inside or [self.nearest(start_s)], start_s, end_s)


def share_alignment(earlier: Match, later: Match) -> bool:
    """Whether two matches put the air between them at the same time in the master."""
    gap_s = max(0.0, later.start_s - earlier.end_s)
    air_s = (later.start_s + min(earlier.end_s, later.end_s)) / 2
    apart_s = abs(earlier.master_time_s(air_s) - later.master_time_s(air_s))
    return apart_s <= ALIGNMENT_TOLERANCE_S + DRIFT_PER_S * gap_s


def chain_runs(matches: Iterable[Match]) -> list[Run]:
    """Chain matches into runs, in order of their start. The runs may overlap."""
    runs: list[Run] = []
    open_runs: list[Run] = []
    for match in sorted(
        matches, key=lambda m: (m.start_s, -m.end_s, m.master, m.master_start_s, m.score)
    ):
        open_runs = [run for run in open_runs if run.end_s + TOUCHING_S >= match.start_s]
        for run in open_runs:
            if run.master == match.master and share_alignment(run.nearest(match.start_s), match):
                run.matches.append(match)
                run.end_s = max(run.end_s, match.end_s)
                break
        else:
            open_runs.append(Run([match], match.start_s, match.end_s))
            runs.append(open_runs[-1])
    return runs


def resolve_overlaps(runs: list[Run]) -> list[Run]:
    """Give each moment of air to one run at most, and return the runs in order of time."""
    settled: list[Run] = []
    group: list[Run] = []
    group_end_s = float("-inf")
    for run in sorted(runs, key=lambda run: run.start_s):
        if run.start_s >= group_end_s:
            settled += _settle_rivals(group)
            group = []
        group.append(run)
        group_end_s = max(group_end_s, run.end_s)
    return sorted(settled + _settle_rivals(group), key=lambda run: run.start_s)


def _settle_rivals(rivals: list[Run]) -> list[Run]:
    """Let the strongest of overlapping runs take its air first, and the rest what is left."""
    kept: list[Run] = []
    for run in sorted(rivals, key=lambda run: (-_strength(run), run.master)):
        free = [(run.start_s, run.end_s)]
        lost_s = 0.0
        for other in kept:
            shared_s = min(run.end_s, other.end_s) - max(run.start_s, other.start_s)
            if shared_s > 0:
                lost_s += shared_s * (other.master != run.master)
                free = [
                    (start_s, end_s)
                    for low_s, high_s in free
                    for start_s, end_s in (
                        (low_s, min(high_s, other.start_s)),
                        (max(low_s, other.end_s), high_s),
                    )
                    if end_s > start_s
                ]
        if lost_s <= (1 - LEAST_KEPT_SHARE) * run.duration_s:
            for start_s, end_s in free:
                piece = run.between(start_s, end_s)
                if piece.duration_s == run.duration_s or piece.score >= LEAST_KEPT_SCORE:
                    kept.append(piece)
    return kept


def _strength(run: Run) -> float:
    """Return the score by which rivals are ranked."""
    is_whole = (
        run.master_time_s(run.start_s) < WHOLE_WITHIN_S
        and run.master_time_s(run.end_s) > run.master_duration_s - WHOLE_WITHIN_S
    )
    return run.score * (WHOLE_BONUS if is_whole else 1)
