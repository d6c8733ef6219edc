"""Joins runs into plays: one for each airing, through edits, loops, talk and dropouts."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from ..match import Match
from .runs import Run, chain_runs, resolve_overlaps, share_alignment

# Runs of one master that are closer than this are one play, unless the master starts over.
BREAK_S = 20.0
# So are runs up to this far apart, if the master comes back just where it would have been. It was
# then never off the air.
JOIN_HORIZON_S = 300.0

# A master has aired twice if it goes back to within RESTART_WITHIN_S of where it began, and each
# airing lasts SHORTEST_AIRING_S or, of a short master, LEAST_AIRING_SHARE.
RESTART_WITHIN_S = 3.0
SHORTEST_AIRING_S = 15.0
LEAST_AIRING_SHARE = 0.6
RUN_ON_S = 10.0  # how far the first airing may seem to run on over the second

# A play that is weaker or briefer than this goes to review, unless its BER is under MATCHING_BER.
SURE_SCORE = 40.0
SURE_S = 15.0
MATCHING_BER = 0.35  # the threshold of the published MFCC method

# A play is background if less than this share of its master's peaks is exposed. The share is about
# 0.45 where the music is in front, and under 0.2 beneath a voice.
BACKGROUND_EXPOSURE = 0.22


@dataclass(frozen=True)
class Play:
    """One airing of a master on a channel. Its fields have the units of a `Match`."""

    master: str
    start_s: float
    end_s: float
    master_start_s: float
    tempo: float  # the ratios of the strongest match
    pitch: float
    score: float  # the sum over its runs
    ber: float | None  # the median over its matches
    doubtful: bool  # a person should review it
    matches: tuple[Match, ...]
    background: bool = False  # mostly under a voice


def join_plays(matches: Iterable[Match]) -> list[Play]:
    """Return the plays in one channel's matches, in order of time.

    The order of the matches changes nothing.
    """
    groups: list[list[Run]] = []
    latest: dict[str, list[Run]] = {}
    for run in resolve_overlaps(chain_runs(matches)):
        group = latest.get(run.master)
        if group is None or not _continues(group[-1], run):
            group = latest[run.master] = []
            groups.append(group)
        group.append(run)
    plays = [_play(airing) for group in groups for airing in _airings(group)]
    return sorted(plays, key=lambda play: play.start_s)


def _continues(earlier: Run, later: Run) -> bool:
    """Whether a later run of the same master may belong to the same play as an earlier one."""
    gap_s = later.start_s - earlier.end_s
    return gap_s < BREAK_S or (gap_s < JOIN_HORIZON_S and _in_step(earlier, later))


def _in_step(earlier: Run, later: Run) -> bool:
    return share_alignment(earlier.nearest(earlier.end_s), later.nearest(later.start_s))


def _airings(runs: list[Run]) -> list[list[Run]]:
    """Split the runs of one master wherever it starts over."""
    airings = [[runs[0]]]
    for number, run in enumerate(runs[1:], 1):
        if _starts_over(airings[-1], runs[number:]):
            airings.append([])
        airings[-1].append(run)
    return airings


def _starts_over(airing: list[Run], rest: list[Run]) -> bool:
    """Whether the first run of `rest` begins a new airing, after the runs of `airing`."""
    first, last, run = airing[0], airing[-1], rest[0]
    enough_s = min(SHORTEST_AIRING_S, LEAST_AIRING_SHARE * run.master_duration_s)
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
    """Sum up the runs of one airing."""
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
