"""Finds the matches in a block of air: the cheap searches first, and the rest on what is left."""

from collections.abc import Iterable, Iterator, Sequence
from math import log2

import numpy as np

from .arrays import Flags
from .errors import AudioError
from .fingerprints.context import CONTEXT_S, AirContext
from .fingerprints.fingerprint import Fingerprint
from .index.folder import Index
from .index.triplets import ANCHOR_FRAME, FURTHEST_FOLLOWER_FRAMES, find_triplets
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

MARGIN_FRAMES = 130  # 3 s, searched on each side of the block for a short play across its edge
# The last window of a gap is skipped if it has less than this share of the least that a pass takes.
LEAST_WINDOW_SHARE = 0.5
# A station may play all its music a little fast or slow. A change of speed from 0.5% gets a dense
# pass of its own, and one of up to 6% is taken to be the station's habit.
LEAST_HABIT_OCTAVES = 0.007
MOST_HABIT_OCTAVES = 0.09
SAME_RATIO_WITHIN = 0.005  # Tempo and pitch that agree this well are one change of speed.


def match_block(
    index: Index,
    block: Fingerprint,
    neighbours: Sequence[Fingerprint] = (),
    hints: Sequence[Match] = (),
    rotation: Sequence[str] = (),
) -> list[Match]:
    """Return the matches that overlap a block. They may overlap each other and its neighbours.

    `neighbours` are the fingerprints of the air within CONTEXT_S on either side. `hints` are
    matches already found there, which are followed into the block without a search. `rotation`
    names the masters to sweep for first, when the catalogue is too large to be swept whole.
    """
    if not len(index) or not len(block.peaks.frames):
        return []
    verifier = Verifier(index, AirContext(block, neighbours))
    for hint in sorted(hints, key=lambda hint: -hint.score):
        _follow_hint(verifier, hint)
    if verifier.clear[int(verifier.air.block_start_frame)]:
        # Search one window even so, for a rival mix that has only now begun to resemble the air.
        start_frame = verifier.air.block_start_frame
        _search(verifier, QUICK, start_frame, start_frame + QUICK.window_frames)
    for search_pass in (QUICK, *WIDE):
        _search_gaps(verifier, search_pass)
    swept = sweep_set(index, tuple(rotation))
    dense_passes = [dense(speed, swept.is_whole) for speed in _speeds(verifier, hints)]
    for search_pass in (*dense_passes, *RARE):
        _search_gaps(verifier, search_pass)
    _sweep(verifier, swept)
    return verifier.matches()


def match_stream(
    index: Index, blocks: Iterable[Fingerprint], rotation: Sequence[str] = ()
) -> Iterator[tuple[Fingerprint, list[Match]]]:
    """Yield each of a channel's consecutive blocks with its matches.

    A block waits until CONTEXT_S of the air after it has arrived. If the blocks end in an
    AudioError, it is raised after the last of them.
    """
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


def _follow_hint(verifier: Verifier, hint: Match) -> None:
    """Follow a known play into this block, which costs a small part of searching for it."""
    air = verifier.air
    start_frame = max(0, air.frame(hint.start_s))
    end_frame = min(air.frame_count, air.frame(hint.end_s))
    if hint.master in verifier.index and end_frame > start_frame:
        middle = (start_frame + end_frame) / 2
        master_frame = hint.master_time_s(air.time_s(middle)) * FRAMES_PER_S
        alignment = Alignment(
            air_frame=middle,
            master_frame=master_frame,
            tempo=hint.tempo,
            pitch_octaves=log2(hint.pitch),
        )
        verifier.try_peaks(
            hint.master, alignment, max(FIRST_REACH_FRAMES, end_frame - middle), ACCEPT_SCORE
        )


def _search_gaps(verifier: Verifier, search_pass: Pass) -> None:
    """Run a pass, window by window, over the air that is not yet clear.

    The gaps are worked out again after each window, because each find shrinks them.
    """
    air, at = verifier.air, 0
    while True:
        gaps = _gaps(air, verifier.clear, search_pass.shortest_gap_frames)
        first, last = next((gap for gap in gaps if gap[1] > at), (0, 0))
        if not last:
            return
        start_frame = max(at, first)
        end_frame = min(start_frame + search_pass.window_frames, last)
        usual_frames = min(search_pass.shortest_gap_frames, search_pass.window_frames)
        is_long = end_frame - start_frame >= LEAST_WINDOW_SHARE * usual_frames
        if is_long and (search_pass.finds_buried or _may_be_music(air, start_frame, end_frame)):
            _search(verifier, search_pass, start_frame, end_frame)
        at = min(start_frame + search_pass.hop_frames, last) if end_frame < last else last


def _may_be_music(air: AirContext, start_frame: int, end_frame: int) -> bool:
    peaks = air.peaks.between(start_frame, end_frame)
    return not air.dead[start_frame:end_frame].all() and not is_talk(
        peaks, float(start_frame), float(end_frame)
    )


def _gaps(air: AirContext, covered: Flags, shortest_gap_frames: int) -> list[tuple[int, int]]:
    """Return the start and end frames of the long enough stretches that are not `covered`.

    `covered` has an item for each frame. The stretches are cut to the block and its margins.
    """
    low, high = int(air.block_start_frame) - MARGIN_FRAMES, int(air.block_end_frame) + MARGIN_FRAMES
    edges = [0] * (not covered[0]) + (np.flatnonzero(covered[1:] != covered[:-1]) + 1).tolist()
    return [
        (max(start_frame, low), min(end_frame, high))
        for start_frame, end_frame in zip(edges[::2], [*edges[1::2], len(covered)], strict=False)
        if end_frame - start_frame >= shortest_gap_frames and start_frame < high and end_frame > low
    ]


def _search(verifier: Verifier, search_pass: Pass, start_frame: float, end_frame: float) -> None:
    """Look up the triplets whose anchors lie in one window, and verify the candidates."""
    air, tempo = verifier.air, search_pass.allowed.known_tempo
    furthest_frames = FURTHEST_FOLLOWER_FRAMES * search_pass.follower_reach
    triplets = find_triplets(
        air.peaks.between(start_frame, end_frame + furthest_frames),
        search_pass.rank_limit,
        search_pass.fan,
        furthest_frames,
    )
    triplets = triplets[: triplets[:, ANCHOR_FRAME].searchsorted(np.float32(end_frame))]
    phases = air.thinned_phases(tempo) if tempo else None
    # An alignment of known tempo stays true further out, which buried music needs.
    reach_frames = search_pass.window_frames / 2 if tempo else FIRST_REACH_FRAMES
    for master, alignment in find_candidates(verifier.index, triplets, search_pass.allowed, phases):
        verifier.try_peaks(master, alignment, reach_frames, search_pass.accept_score)


def _speeds(verifier: Verifier, hints: Sequence[Match]) -> list[float]:
    """Return the ratios for the dense pass: 1, and the speed of the music around if not 1."""
    changes = [(kept.alignment.tempo, 2**kept.alignment.pitch_octaves) for kept in verifier.kept]
    changes += [(hint.tempo, hint.pitch) for hint in hints]
    speeds = sorted(tempo for tempo, pitch in changes if abs(tempo / pitch - 1) < SAME_RATIO_WITHIN)
    usual = speeds[len(speeds) // 2] if speeds else 1.0
    return [1.0, usual] if LEAST_HABIT_OCTAVES < abs(log2(usual)) < MOST_HABIT_OCTAVES else [1.0]


def _sweep(verifier: Verifier, masters: SweepSet) -> None:
    """Sweep the air that is neither explained nor dead, and verify the candidates."""
    air = verifier.air
    for start_frame, end_frame in _gaps(air, verifier.explained | air.dead, shortest_gap_frames=0):
        candidates = sweep(
            masters, air.words, start_frame * WORDS_PER_FRAME, end_frame * WORDS_PER_FRAME
        )
        for master, alignment, reach_frames in candidates:
            verifier.try_peaks(master, alignment, reach_frames, ACCEPT_SCORE)
            verifier.try_words(master, alignment, reach_frames)
