"""Scores a scan of the broadcasts against their truth. A play in review counts like any other.

The plays need the columns recording, master, start and end, and may have tempo and pitch.
"""

import math
import statistics
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.airbench.play_lists import Play, paths_from_arguments, read_plays, recordings


@dataclass
class Score:
    plays: int
    seconds_f1: float  # of the time that the reports and the truth give to each master
    found: int = 0  # true plays that a report of their own overlaps
    false: int = 0  # reports of a master that was not on the air then
    extra: int = 0  # further reports of one play, which would be paid twice
    edge_errors_s: list[float] = field(default_factory=list)  # of each start and end found
    warp_errors: list[float] = field(default_factory=list)  # of tempo or pitch, as a share

    def edge_error_s(self, quantile: float) -> float:
        errors_s = sorted(self.edge_errors_s)
        return errors_s[int(quantile * (len(errors_s) - 1))] if errors_s else math.nan

    def median_warp_error(self) -> float:
        return statistics.median(self.warp_errors) if self.warp_errors else math.nan


def tenths_of_seconds(plays: list[Play]) -> set[tuple[str, int]]:
    return {
        (play.master, tenth)
        for play in plays
        for tenth in range(round(play.start_s * 10), round(play.end_s * 10))
    }


def seconds_f1(truth: list[Play], reports: list[Play]) -> float:
    true, reported = tenths_of_seconds(truth), tenths_of_seconds(reports)
    return 2 * len(true & reported) / (len(true) + len(reported)) if true or reported else 1.0


def score_broadcast(truth: list[Play], reports: list[Play]) -> Score:
    """Each true play in turn takes the free report that overlaps it most."""
    score = Score(plays=len(truth), seconds_f1=seconds_f1(truth, reports))
    free = list(reports)
    for play in truth:
        best = max(free, key=play.overlap_s, default=None)
        if best and play.overlap_s(best):
            free.remove(best)
            score.found += 1
            score.edge_errors_s += [abs(best.start_s - play.start_s), abs(best.end_s - play.end_s)]
            ratios = (best.tempo / play.tempo, best.pitch / play.pitch)
            score.warp_errors.append(max(abs(ratio - 1) for ratio in ratios))
    score.extra = sum(any(map(report.overlap_s, truth)) for report in free)
    score.false = len(free) - score.extra
    return score


def score_broadcasts(build: Path, plays: Path) -> dict[str, Score]:
    truth = read_plays(build, build / "truth.csv", ["tempo", "pitch"])
    reports = read_plays(build, plays)
    return {
        path.stem: score_broadcast(
            [play for play in truth if play.recording == path.stem],
            [play for play in reports if play.recording == path.stem],
        )
        for path in recordings(build)
    }


def main() -> None:
    scores = score_broadcasts(*paths_from_arguments(__doc__))
    print("broadcast       found  false  extra  sec F1  edge p50  edge p90  warp p50")
    for name, score in scores.items():
        print(
            f"{name:12}{score.found:>5}/{score.plays:<3}{score.false:>7}{score.extra:>7}"
            f"{score.seconds_f1:>8.3f}{score.edge_error_s(0.5):>10.2f}"
            f"{score.edge_error_s(0.9):>10.2f}{score.median_warp_error():>10.4f}"
        )
    found, plays, false, extra = (
        sum(getattr(score, count) for score in scores.values())
        for count in ("found", "plays", "false", "extra")
    )
    print(f"total: {found}/{plays} found, {false} false, {extra} extra")


if __name__ == "__main__":
    main()
