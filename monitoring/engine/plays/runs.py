"""Matches on one line become a run, and where runs overlap the strongest keeps the air."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..match import Match

TOUCHING_S = 1.5
LINE_TOLERANCE_S = 0.2
TEMPO_DOUBT = 0.002  # how fast two estimates of one line may part
WHOLE_WITHIN_S = 1.0
# Of two masters that explain the same air alike, the one heard from end to end is what aired.
WHOLE_BONUS = 1.1
# What a weaker run must keep to stand: less is only the part that its rival's edges missed.
LEAST_KEPT_SHARE = 0.4
LEAST_KEPT_SCORE = 20.0


@dataclass
class Run:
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
        """The evidence between its edges, counting overlapping matches once."""
        score, most, counted_s = 0.0, 0.0, self.start_s
        for match in self.matches:
            per_second = match.score / max(match.duration_s, 1e-9)
            end_s = min(match.end_s, self.end_s)
            score += per_second * max(0.0, end_s - max(match.start_s, counted_s))
            most = max(most, per_second * (end_s - max(match.start_s, self.start_s)))
            counted_s = max(counted_s, end_s)
        return max(score, most)

    def nearest(self, air_s: float) -> Match:
        return min(
            self.matches, key=lambda m: (max(m.start_s - air_s, air_s - m.end_s, 0), -m.score)
        )

    def master_time_s(self, air_s: float) -> float:
        return self.nearest(air_s).master_time_s(air_s)

    def between(self, start_s: float, end_s: float) -> "Run":
        inside = [m for m in self.matches if m.start_s < end_s and m.end_s > start_s]
        return Run(inside or [self.nearest(start_s)], start_s, end_s)


def on_one_line(earlier: Match, later: Match) -> bool:
    gap_s = max(0.0, later.start_s - earlier.end_s)
    air_s = (later.start_s + min(earlier.end_s, later.end_s)) / 2
    apart_s = abs(earlier.master_time_s(air_s) - later.master_time_s(air_s))
    return apart_s <= LINE_TOLERANCE_S + TEMPO_DOUBT * gap_s


def chain_runs(matches: Iterable[Match]) -> list[Run]:
    runs: list[Run] = []
    open_runs: list[Run] = []
    for match in sorted(
        matches, key=lambda m: (m.start_s, -m.end_s, m.master, m.master_start_s, m.score)
    ):
        open_runs = [run for run in open_runs if run.end_s + TOUCHING_S >= match.start_s]
        for run in open_runs:
            if run.master == match.master and on_one_line(run.nearest(match.start_s), match):
                run.matches.append(match)
                run.end_s = max(run.end_s, match.end_s)
                break
        else:
            open_runs.append(Run([match], match.start_s, match.end_s))
            runs.append(open_runs[-1])
    return runs


def settle(runs: list[Run]) -> list[Run]:
    """Runs that do not overlap, in order of time."""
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
    is_whole = (
        run.master_time_s(run.start_s) < WHOLE_WITHIN_S
        and run.master_time_s(run.end_s) > run.master_duration_s - WHOLE_WITHIN_S
    )
    return run.score * (WHOLE_BONUS if is_whole else 1)
