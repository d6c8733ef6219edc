"""A block of air becomes matches: the cheap searches first, the rest on what they leave."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .absence import is_only_a_layer
from .air import CONTEXT_S, Air
from .check import bit_error_rate
from .confirm import confirm
from .errors import AudioError
from .fingerprint import Fingerprint
from .follow import FIRST_REACH_FRAMES, Line, Stretch, follow, lay_out
from .index import Index
from .match import Match
from .search import Range, find_candidates
from .sweep import sweep, sweep_set
from .triplets import FRAME, FURTHEST_FRAMES, find_triplets
from .units import FRAMES_PER_S, WORDS_PER_FRAME

__all__ = ["CONTEXT_S", "match_block", "match_stream"]

WINDOW_FRAMES = 260  # 6 s
ACCEPT_SCORE = 20.0
WIDE_ACCEPT_SCORE = 30.0  # a wider search has more ways to be lucky
CLEAR_AGREEMENT = 0.5  # below this, a better explanation is still looked for
SAME_LINE_FRAMES = 4.0
SWEEP_MARGIN_FRAMES = 130
WORD_EDGE_FRAMES = 43  # edges from words are rougher than those from peaks


class Pass(NamedTuple):
    rank_limit: int
    fan: int
    zone: float  # how much further than a master's the followers may lie
    allowed: Range
    hop_frames: int
    accept_score: float


QUICK = Pass(1, 4, 1.05, Range(-0.09, 0.09, -0.16, 0.16, 0.0, 400), 130, ACCEPT_SCORE)
DENSE = Pass(3, 8, 1.05, Range(-0.015, 0.015, -0.05, 0.05, 0.0, 200), 130, ACCEPT_SCORE)
WIDE = (  # tempo alone, pitch alone, both alike
    Pass(1, 4, 1.5, Range(-0.02, 0.02, -1.1, 0.7, 0.0, 2000), 260, WIDE_ACCEPT_SCORE),
    Pass(1, 4, 1.1, Range(-1.05, 0.62, -0.06, 0.06, 0.0, 2000), 260, WIDE_ACCEPT_SCORE),
    Pass(1, 4, 1.5, Range(-1.05, 0.62, -0.06, 0.06, 1.0, 2000), 260, WIDE_ACCEPT_SCORE),
)
SLOW = (  # slowed air has more peaks to each second of the master
    Pass(1, 7, 2.0, Range(-0.02, 0.02, -1.15, -0.55, 0.0, 400), 260, WIDE_ACCEPT_SCORE),
    Pass(1, 7, 2.0, Range(-1.05, -0.55, -0.1, 0.1, 1.0, 400), 260, WIDE_ACCEPT_SCORE),
)
FAST = Pass(2, 6, 0.9, Range(-0.02, 0.02, 0.25, 0.7, 0.0, 400), 260, WIDE_ACCEPT_SCORE)
PLANE = Pass(1, 4, 1.25, Range(-0.35, 0.3, -0.38, 0.33, 0.0, 1000), 260, WIDE_ACCEPT_SCORE)
PASSES = (QUICK, *WIDE, DENSE, PLANE, FAST, *SLOW)


class _Found(NamedTuple):
    master: str
    line: Line
    stretch: Stretch


class _Search:
    def __init__(self, index: Index, air: Air) -> None:
        self.index, self.air = index, air
        self.heard = lay_out(air.peaks, air.frames)
        self.found: list[_Found] = []
        self.tried: list[_Found] = []  # those, and the ones that proved to be another song
        self.clear = np.zeros(air.frames + 1, bool)

    def continue_from(self, hint: Match) -> None:
        air = self.air
        start, end = max(0, air.frame(hint.start_s)), min(air.frames, air.frame(hint.end_s))
        if hint.master in self.index and end > start:
            middle = (start + end) / 2
            master_frame = hint.master_time_s(air.time_s(middle)) * FRAMES_PER_S
            line = Line(middle, master_frame, hint.tempo, float(np.log2(hint.pitch)))
            self.try_line(hint.master, line, ACCEPT_SCORE, max(FIRST_REACH_FRAMES, end - middle))

    def run(self, stage: Pass, always_once: bool = False) -> None:
        first, end = self.air.block_start - WINDOW_FRAMES / 2, self.air.block_end
        zone = FURTHEST_FRAMES * stage.zone
        triplets = None
        for start in range(int(first), int(end - WINDOW_FRAMES / 2) + 1, stage.hop_frames):
            if self.clear[start + 20 : start + WINDOW_FRAMES - 20].all() and not always_once:
                continue
            always_once = False
            if triplets is None:
                peaks = self.air.peaks.between(start, end + WINDOW_FRAMES + zone)
                triplets = find_triplets(peaks, stage.rank_limit, stage.fan, zone)
                anchors = triplets[:, FRAME].copy()
            low, high = anchors.searchsorted(np.array([start, start + WINDOW_FRAMES], np.float32))
            for master, line in find_candidates(self.index, triplets[low:high], stage.allowed):
                self.try_line(master, line, stage.accept_score)

    def sweep_the_rest(self, rotation: Sequence[str]) -> None:
        air = self.air
        unexplained = np.zeros(air.frames + 1, bool)
        unexplained[
            int(air.block_start) - SWEEP_MARGIN_FRAMES : int(air.block_end) + SWEEP_MARGIN_FRAMES
        ] = True
        for _, _, stretch in self.found:
            unexplained[int(stretch.start_frame) : int(stretch.end_frame)] = False
        for first, end in np.flatnonzero(np.diff(unexplained)).reshape(-1, 2).tolist():
            masters = sweep_set(self.index, tuple(rotation))
            for master, line, reach_frames in sweep(
                masters, air.words, first * WORDS_PER_FRAME, end * WORDS_PER_FRAME
            ):
                if self._is_known(master, line, line.air_frame, line.air_frame):
                    continue
                fitted = self.try_line(master, line, ACCEPT_SCORE, reach_frames)
                for guess in dict.fromkeys((line, fitted)):
                    confirmed = confirm(
                        self.index.reference(master), self.heard, air.words, guess, reach_frames
                    )
                    if confirmed:
                        self._keep(master, *confirmed, slack_frames=WORD_EDGE_FRAMES)
                        break

    def try_line(
        self, master: str, line: Line, accept_score: float, reach_frames: float = FIRST_REACH_FRAMES
    ) -> Line:
        """Keeps what following finds, and gives the line as that corrected it."""
        if self._is_known(master, line, line.air_frame, line.air_frame):
            return line
        reference = self.index.reference(master)
        fitted, stretches = follow(
            reference.frames, reference.octaves, self.heard, line, reach_frames
        )
        for stretch in stretches:
            if stretch.cautious_score >= accept_score:
                self._keep(master, fitted, stretch)
        return fitted if stretches else line

    def _keep(self, master: str, line: Line, stretch: Stretch, slack_frames: float = 0) -> None:
        start, end = stretch.start_frame, stretch.end_frame
        if not self._is_known(master, line, start + slack_frames, end - slack_frames):
            found = _Found(master, line, stretch)
            self.tried.append(found)
            if is_only_a_layer(self.index.reference(master), self.air.peaks, line, stretch):
                return
            self.found.append(found)
            if stretch.agreement >= CLEAR_AGREEMENT:
                self.clear[int(start) : int(end) + 1] = True

    def _is_known(self, master: str, line: Line, start: float, end: float) -> bool:
        for key, known, stretch in self.tried:
            if key == master and stretch.start_frame - 9 <= start and end <= stretch.end_frame + 9:
                there = known.master_frame + (line.air_frame - known.air_frame) * known.tempo
                if abs(there - line.master_frame) < SAME_LINE_FRAMES:
                    return True
        return False

    def matches(self) -> list[Match]:
        air, matches = self.air, []
        kept: list[_Found] = []
        for found in sorted(self.found, key=lambda found: -found.stretch.score):
            master, line, stretch = found
            start, end = stretch.start_frame, stretch.end_frame
            if end <= air.block_start or start >= air.block_end:
                continue
            if any(_outshines(better, found) for better in kept):
                continue
            kept.append(found)
            reference = self.index.reference(master)
            match = Match(
                master=master,
                start_s=air.time_s(start),
                end_s=air.time_s(end),
                master_start_s=(line.master_frame + (start - line.air_frame) * line.tempo)
                / FRAMES_PER_S,
                master_duration_s=reference.duration_s,
                tempo=line.tempo,
                pitch=2**line.pitch_octaves,
                score=stretch.score,
                agreement=stretch.agreement,
            )
            matches.append(replace(match, ber=bit_error_rate(air, match, reference)))
        return sorted(matches, key=lambda match: match.start_s)


def _outshines(better: _Found, other: _Found) -> bool:
    """Whether `other` is only a repeat, elsewhere in the master, of what `better` explains."""
    return (
        better.master == other.master
        and better.stretch.start_frame - 43 <= other.stretch.start_frame
        and other.stretch.end_frame <= better.stretch.end_frame + 43
        and other.stretch.score < 0.8 * better.stretch.score
    )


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
    search = _Search(index, Air(block, neighbours))
    for hint in sorted(hints, key=lambda hint: -hint.score):
        search.continue_from(hint)
    for stage in PASSES:
        search.run(stage, always_once=stage is QUICK)
    search.sweep_the_rest(rotation)
    return search.matches()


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
