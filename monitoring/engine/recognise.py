"""A block of air becomes matches: the cheap searches first, the rest on what they leave."""

from collections.abc import Iterable, Iterator, Sequence
from math import log2

import numpy as np

from .arrays import Flags
from .errors import AudioError
from .fingerprints.context import CONTEXT_S, AirContext
from .fingerprints.fingerprint import Fingerprint
from .index.folder import Index
from .index.triplets import FRAME, FURTHEST_FRAMES, find_triplets
from .match import Match
from .search.alignment import Alignment
from .search.passes import ACCEPT_SCORE, QUICK, RARE, WIDE, Pass, dense
from .search.sweep import SweepSet, sweep, sweep_set
from .search.talk import is_talk
from .search.votes import find_candidates
from .units import FRAMES_PER_S, WORDS_PER_FRAME
from .verify.follow import FIRST_REACH_FRAMES
from .verify.verifier import Verifier

__all__ = ["CONTEXT_S", "match_block", "match_stream"]

MARGIN_FRAMES = 130  # searched on each side of the block, for a short play that straddles its edge
HABIT_OCTAVES = (0.007, 0.09)  # a change of speed that matters, and that a station may keep up


def match_block(
    index: Index,
    block: Fingerprint,
    neighbours: Sequence[Fingerprint] = (),
    hints: Sequence[Match] = (),
    rotation: Sequence[str] = (),
) -> list[Match]:
    """The matches that overlap a block. They may overlap each other, and its neighbours.

    `neighbours` is the air within CONTEXT_S on either side, and `hints` its matches. `rotation`
    names the masters to sweep for first, when the catalogue is too large to sweep whole.
    """
    if not len(index) or not len(block.peaks.frames):
        return []
    findings = Verifier(index, AirContext(block, neighbours))
    for hint in sorted(hints, key=lambda hint: -hint.score):
        _continue(findings, hint)
    if findings.clear[int(findings.air.block_start)]:
        # One window even so, to find a rival mix that has only now begun to resemble the air.
        start = findings.air.block_start
        _search(findings, QUICK, start, start + QUICK.window_frames)
    for stage in (QUICK, *WIDE):
        _run(findings, stage)
    swept = sweep_set(index, tuple(rotation))
    for stage in (*(dense(speed, swept.is_whole) for speed in _speeds(findings, hints)), *RARE):
        _run(findings, stage)
    _sweep(findings, swept)
    return findings.matches()


def match_stream(
    index: Index, blocks: Iterable[Fingerprint], rotation: Sequence[str] = ()
) -> Iterator[tuple[Fingerprint, list[Match]]]:
    """Each of consecutive blocks with its matches. An AudioError is raised after the last."""
    past: list[Fingerprint] = []
    waiting: list[Fingerprint] = []
    hints: list[Match] = []

    def match_next() -> tuple[Fingerprint, list[Match]]:
        nonlocal past, hints
        block = waiting.pop(0)
        past = [other for other in past if other.end_s > block.start_s - CONTEXT_S]
        hints = match_block(index, block, past + waiting, hints, rotation)
        past.append(block)
        return block, hints

    failure = None
    try:
        for block in blocks:
            waiting.append(block)
            while waiting[0].end_s + CONTEXT_S <= block.end_s:
                yield match_next()
    except AudioError as error:
        failure = error
    while waiting:
        yield match_next()
    if failure:
        raise failure


def _continue(findings: Verifier, hint: Match) -> None:
    """Following a known play costs a small part of searching for it."""
    air = findings.air
    start, end = max(0, air.frame(hint.start_s)), min(air.frames, air.frame(hint.end_s))
    if hint.master in findings.index and end > start:
        middle = (start + end) / 2
        master_frame = hint.master_time_s(air.time_s(middle)) * FRAMES_PER_S
        line = Alignment(middle, master_frame, hint.tempo, log2(hint.pitch))
        findings.try_peaks(hint.master, line, max(FIRST_REACH_FRAMES, end - middle), ACCEPT_SCORE)


def _run(findings: Verifier, stage: Pass) -> None:
    """Window by window through the air that is not yet clear, which each find shrinks."""
    air, at = findings.air, 0
    while True:
        gaps = _gaps(air, findings.clear, stage.shortest_frames)
        first, last = next((gap for gap in gaps if gap[1] > at), (0, 0))
        if not last:
            return
        start = max(at, first)
        end = min(start + stage.window_frames, last)
        is_long = end - start >= min(stage.shortest_frames, stage.window_frames) / 2
        if is_long and (stage.finds_buried or _may_be_music(air, start, end)):
            _search(findings, stage, start, end)
        at = min(start + stage.hop_frames, last) if end < last else last


def _may_be_music(air: AirContext, start: int, end: int) -> bool:
    peaks = air.peaks.between(start, end)
    return not air.dead[start:end].all() and not is_talk(peaks, float(start), float(end))


def _gaps(air: AirContext, covered: Flags, shortest_frames: int) -> list[tuple[int, int]]:
    """The parts, in and just around the block, of the uncovered stretches that are long enough."""
    low, high = int(air.block_start) - MARGIN_FRAMES, int(air.block_end) + MARGIN_FRAMES
    edges = [0] * (not covered[0]) + (np.flatnonzero(covered[1:] != covered[:-1]) + 1).tolist()
    return [
        (max(start, low), min(end, high))
        for start, end in zip(edges[::2], [*edges[1::2], len(covered)], strict=False)
        if end - start >= shortest_frames and start < high and end > low
    ]


def _search(findings: Verifier, stage: Pass, start: float, end: float) -> None:
    air, zone, tempo = findings.air, FURTHEST_FRAMES * stage.zone, stage.allowed.known_tempo
    triplets = find_triplets(
        air.peaks.between(start, end + zone), stage.rank_limit, stage.fan, zone
    )
    triplets = triplets[: triplets[:, FRAME].searchsorted(np.float32(end))]
    phases = air.thinned_phases(tempo) if tempo else None
    # A line of known tempo stays true further, which buried music needs.
    reach_frames = stage.window_frames / 2 if tempo else FIRST_REACH_FRAMES
    for master, line in find_candidates(findings.index, triplets, stage.allowed, phases):
        findings.try_peaks(master, line, reach_frames, stage.accept_score)


def _speeds(findings: Verifier, hints: Sequence[Match]) -> list[float]:
    """Normal speed, and the one at which the channel plays the music around."""
    changes = [(kept.line.tempo, 2**kept.line.pitch_octaves) for kept in findings.kept]
    changes += [(hint.tempo, hint.pitch) for hint in hints]
    speeds = sorted(tempo for tempo, pitch in changes if abs(tempo / pitch - 1) < 0.005)
    usual = speeds[len(speeds) // 2] if speeds else 1.0
    return [1.0, usual] if HABIT_OCTAVES[0] < abs(log2(usual)) < HABIT_OCTAVES[1] else [1.0]


def _sweep(findings: Verifier, masters: SweepSet) -> None:
    air = findings.air
    for start, end in _gaps(air, findings.explained | air.dead, 0):
        places = sweep(masters, air.words, start * WORDS_PER_FRAME, end * WORDS_PER_FRAME)
        for master, line, reach_frames in places:
            findings.try_peaks(master, line, reach_frames, ACCEPT_SCORE)
            findings.try_words(master, line, reach_frames)
