"""Scores a scan of the shows against their truth, as the money would see it.

The plays need the columns recording, master, start, end, status and background.
"""

from collections import Counter, defaultdict
from pathlib import Path

from benchmarks.airbench.play_lists import Play, paths_from_arguments, read_plays

# A feature's two edges together may be out by the larger of these.
EDGE_ERROR_S, EDGE_ERROR_SHARE = 3.0, 0.05
BACKGROUND_HEARD_SHARE = 0.7
COLUMNS = ("cases", "right", "review", "missed", "mistimed", "mismarked", "overpaid", "strays")


def outcome(case: Play, reports: list[Play]) -> str:
    """What became of a case, given the reports that overlap it.

    A `feature` or a `background` must be paid once, as what it is. `other` is another recording
    or a sample, and must not be paid. An `excerpt` is a teaser, which may be paid once or not.
    """
    paid = [report for report in reports if report.use != "review"]
    if case.use == "other":
        return "overpaid" if paid else "right"
    if len(paid) > 1:
        return "overpaid"
    if case.use == "excerpt":
        return "unscored"
    if not paid:
        return "review" if reports else "missed"
    if paid[0].use != case.use:
        return "mismarked"
    return "right" if is_well_timed(case, paid[0]) else "mistimed"


def is_well_timed(case: Play, report: Play) -> bool:
    if case.use == "background":
        return case.overlap_s(report) >= BACKGROUND_HEARD_SHARE * case.length_s
    error_s = abs(report.start_s - case.start_s) + abs(report.end_s - case.end_s)
    return error_s <= max(EDGE_ERROR_S, EDGE_ERROR_SHARE * case.length_s)


def score_shows(build: Path, plays: Path) -> dict[str, Counter[str]]:
    """For each show, a count of each of COLUMNS. A stray is a paid play of no case."""
    truth = read_plays(build, build / "truth.csv", ["use"])
    scores: dict[str, Counter[str]] = defaultdict(Counter)
    reports = defaultdict(list)
    for report in read_plays(build, plays, ["status", "background"]):
        case = max(truth, key=report.overlap_s)
        if report.overlap_s(case):
            reports[case].append(report)
        elif report.use != "review":
            scores[report.recording]["strays"] += 1
    for case in truth:
        if (result := outcome(case, reports[case])) != "unscored":
            scores[case.recording].update(["cases", result])
    return dict(sorted(scores.items()))


def main() -> None:
    scores = score_shows(*paths_from_arguments(__doc__))
    scores["total"] = sum(scores.values(), Counter())
    print(f"{'show':14}" + "".join(f"{column:>10}" for column in COLUMNS))
    for name, counts in scores.items():
        print(f"{name:14}" + "".join(f"{counts[column]:>10}" for column in COLUMNS))


if __name__ == "__main__":
    main()
