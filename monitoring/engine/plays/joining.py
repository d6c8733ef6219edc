"""Runs become plays: one for each airing, through edits, loops, talk and dropouts."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from ..match import Match
from .runs import Run, chain_runs, on_one_line, settle

BREAK_S = 20.0  # runs of one master closer than this are one play, unless it starts over
# A master that comes back just where it would have been was never off the air.
JOIN_HORIZON_S = 300.0
# To air twice, a master goes back to where it began, and both airings are this substantial.
RESTART_WITHIN_S = 3.0
RUN_ON_S = 10.0
AIRING_S, AIRING_SHARE = 15.0, 0.6
# A weak or brief play that the MFCC bits do not support goes to a person.
SURE_SCORE, SURE_S = 40.0, 15.0
MATCHING_BER = 0.35
BACKGROUND_EXPOSURE = 0.22


@dataclass(frozen=True)
class Play:
    master: str
    start_s: float
    end_s: float
    master_start_s: float
    tempo: float
    pitch: float
    score: float
    ber: float | None
    doubtful: bool
    matches: tuple[Match, ...]
    background: bool = False  # mostly under a voice


def join_plays(matches: Iterable[Match]) -> list[Play]:
    """The plays in one channel's matches, in order of time. The matches' order changes nothing."""
    groups: list[list[Run]] = []
    latest: dict[str, list[Run]] = {}
    for run in settle(chain_runs(matches)):
        group = latest.get(run.master)
        if group is None or not _continues(group[-1], run):
            group = latest[run.master] = []
            groups.append(group)
        group.append(run)
    plays = [_play(airing) for group in groups for airing in _airings(group)]
    return sorted(plays, key=lambda play: play.start_s)


def _continues(earlier: Run, later: Run) -> bool:
    gap_s = later.start_s - earlier.end_s
    return gap_s < BREAK_S or (gap_s < JOIN_HORIZON_S and _in_step(earlier, later))


def _in_step(earlier: Run, later: Run) -> bool:
    return on_one_line(earlier.nearest(earlier.end_s), later.nearest(later.start_s))


def _airings(runs: list[Run]) -> list[list[Run]]:
    airings = [[runs[0]]]
    for number, run in enumerate(runs[1:], 1):
        if _starts_over(airings[-1], runs[number:]):
            airings.append([])
        airings[-1].append(run)
    return airings


def _starts_over(airing: list[Run], rest: list[Run]) -> bool:
    first, last, run = airing[0], airing[-1], rest[0]
    enough_s = min(AIRING_S, AIRING_SHARE * run.master_duration_s)
    # Its opening may be hidden by talk, so look where it would have been when the last one ended.
    # Music that repeats itself may also have let the last one run on a little over this one.
    heard_from_s = max(run.matches[0].start_s, last.end_s - RUN_ON_S)
    resumes_s = run.master_time_s(min(last.end_s, heard_from_s))
    began_s = min(earlier.master_time_s(earlier.start_s) for earlier in airing)
    return (
        resumes_s <= began_s + min(RESTART_WITHIN_S, enough_s / 2)
        and last.master_time_s(last.end_s) - run.master_time_s(run.start_s) >= enough_s
        and last.end_s - first.start_s >= enough_s
        and rest[-1].end_s - run.start_s >= enough_s
    )


def _play(runs: list[Run]) -> Play:
    matches = tuple(dict.fromkeys(match for run in runs for match in run.matches))
    strongest = max(matches, key=lambda match: match.score)
    rates = [match.ber for match in matches if match.ber is not None]
    ber, score = median(rates) if rates else None, sum(run.score for run in runs)
    exposed_s = sum(match.exposure * match.duration_s for match in matches)
    is_slight = score < SURE_SCORE or runs[-1].end_s - runs[0].start_s < SURE_S
    return Play(
        master=strongest.master,
        start_s=runs[0].start_s,
        end_s=runs[-1].end_s,
        master_start_s=max(0.0, runs[0].master_time_s(runs[0].start_s)),
        tempo=strongest.tempo,
        pitch=strongest.pitch,
        score=score,
        ber=ber,
        doubtful=score < SURE_SCORE if ber is None else is_slight and ber >= MATCHING_BER,
        matches=matches,
        background=exposed_s < BACKGROUND_EXPOSURE * sum(m.duration_s for m in matches),
    )
