"""Searches unidentified air for other air, which the engine's index holds as if it were masters."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import log2

import numpy as np

from monitoring.engine.fingerprints.context import AirContext
from monitoring.engine.fingerprints.extract import MASTER_OCTAVES, MASTER_RANKS
from monitoring.engine.fingerprints.fingerprint import Fingerprint, Peaks
from monitoring.engine.index.folder import Index
from monitoring.engine.index.triplets import ANCHOR_FRAME, FURTHEST_FOLLOWER_FRAMES, find_triplets
from monitoring.engine.match import Match
from monitoring.engine.search.alignment import Alignment
from monitoring.engine.search.passes import QUICK
from monitoring.engine.search.votes import find_candidates
from monitoring.engine.units import FRAMES_PER_S, SILENT_WORD, WORDS_PER_S
from monitoring.engine.verify.follow import FIRST_REACH_FRAMES, lay_out_peaks, score_peaks
from monitoring.engine.verify.verifier import Verifier
from monitoring.repeats.clustering.spans import LONGEST_SPOT_S, Echo, Span, as_airings

SHORTEST_S = 3.0
# Twice what a play needs: a false echo joins two clusters, and a missed one seldom matters.
LEAST_SCORE = 40.0
LEAST_AGREEMENT = 0.3
WINDOW_FRAMES = 195
BLANK_S = 2.0  # without a peak
LEAST_NOTES, NOTES_AN_OCTAVE = 6, 12
NOTE_RANGE = 32  # in steps of strength: a peak this far under the loudest is the codec's noise
# To be an airing of a known repeat, air has this much of it, or is too long to be a spot.
LEAST_SHARE = 0.75


def splice(blocks: Sequence[Fingerprint], whole: Span, kept: Sequence[Span]) -> Fingerprint:
    """The blocks' air as one fingerprint of `whole`, which is silent outside the kept spans."""
    no_peaks = Peaks._make(
        np.zeros(0, kind) for kind in (np.float32, np.float32, np.uint8, np.uint8)
    )
    words = np.full(int(whole.duration_s * WORDS_PER_S), SILENT_WORD, np.uint16)
    peaks, done_s = [no_peaks], 0.0
    ordered = sorted(blocks, key=lambda block: block.start_s)
    for span in sorted(kept):
        for block in ordered:
            offset_s = block.start_s - whole.start_s
            from_s = max(done_s, span.start_s - whole.start_s, offset_s)
            to_s = min(span.end_s, block.end_s) - whole.start_s
            if to_s > from_s:
                moved = block.peaks.moved(offset_s * FRAMES_PER_S)
                peaks.append(moved.between(from_s * FRAMES_PER_S, to_s * FRAMES_PER_S))
                source = block.words[round((from_s - offset_s) * WORDS_PER_S) :]
                place = words[round(from_s * WORDS_PER_S) : round(to_s * WORDS_PER_S)]
                place[: len(source)] = source[: len(place)]
                done_s = to_s
    no_levels = np.zeros(0, np.int8)
    return Fingerprint(whole.start_s, whole.duration_s, Peaks.joined(peaks), words, no_levels)


def as_reference(air: Fingerprint) -> Fingerprint:
    """With only the peaks that a master keeps."""
    peaks, (low, high) = air.peaks, MASTER_OCTAVES
    kept = (peaks.ranks < MASTER_RANKS) & (low < peaks.octaves) & (peaks.octaves < high)
    return replace(air, start_s=0.0, peaks=peaks.where(kept))


def find_echoes(
    index: Index, air: Fingerprint, channel: int, place_of: Callable[[str], Span]
) -> Iterator[Echo]:
    """`place_of` says which air an entry of the index is."""
    for match in _search(index, air):
        other = place_of(match.master)
        start_s, end_s = (
            other.start_s + match.master_time_s(at) for at in (match.start_s, match.end_s)
        )
        here = Span(channel, match.start_s, match.end_s)
        yield Echo(here, Span(other.channel, start_s, end_s), match.agreement)


def find_known(index: Index, air: Fingerprint, channel: int) -> list[tuple[str, Span]]:
    """The airings of the index's entries. Of two that explain the same air, the longer."""
    matches, found = _search(index, air), []
    for key in {match.master for match in matches}:
        length_s = index.reference(key).duration_s
        heard = [Span(channel, m.start_s, m.end_s) for m in matches if m.master == key]
        found += [
            (key, span)
            for span in as_airings(heard, length_s)
            if span.duration_s >= min(LEAST_SHARE * length_s, LONGEST_SPOT_S)
        ]
    kept: list[tuple[str, Span]] = []
    for key, span in sorted(found, key=lambda each: (-each[1].duration_s, each[0])):
        if not any(span.is_mostly_in(longer) for _key, longer in kept):
            kept.append((key, span))
    return kept


def _search(index: Index, whole: Fingerprint) -> list[Match]:
    """The quick pass alone, which unlike a match's goes on after the first thing it finds."""
    if not len(index) or not len(whole.peaks.frames):
        return []
    air = AirContext(whole, ())
    verifier = Verifier(index, air)
    triplets = find_triplets(
        air.peaks, QUICK.rank_limit, QUICK.fan, FURTHEST_FOLLOWER_FRAMES * QUICK.follower_reach
    )
    edges = np.arange(air.block_start_frame, air.block_end_frame, WINDOW_FRAMES)[1:]
    for window in np.split(triplets, triplets[:, ANCHOR_FRAME].searchsorted(edges)):
        for key, alignment in find_candidates(index, window, QUICK.allowed):
            verifier.try_peaks(key, alignment, FIRST_REACH_FRAMES, LEAST_SCORE)
    return [
        match
        for found in verifier.matches()
        for match in _between_blanks(found, index, air)
        if match.duration_s >= SHORTEST_S
        and match.score >= LEAST_SCORE
        and match.agreement >= LEAST_AGREEMENT
        and not _is_tone(air.peaks.between(air.frame(match.start_s), air.frame(match.end_s)))
    ]


def _between_blanks(match: Match, index: Index, air: AirContext) -> Iterator[Match]:
    """Blanked air has no peaks to miss, so a run crosses it free. Each side must hold by itself."""
    reference = index.reference(match.master)
    times_s = (
        match.start_s
        + (reference.frames.astype(float) / FRAMES_PER_S - match.master_start_s) / match.tempo
    )
    times_s = times_s[(match.start_s - 0.1 <= times_s) & (times_s <= match.end_s + 0.1)]
    sides = np.split(times_s, np.flatnonzero(np.diff(times_s) > BLANK_S) + 1)
    if len(sides) == 1:
        yield match
        return
    heard = lay_out_peaks(air.peaks, air.frame_count)
    alignment = Alignment(
        air.frame(match.start_s),
        match.master_start_s * FRAMES_PER_S,
        match.tempo,
        log2(match.pitch),
    )
    for side in sides:
        start_s, end_s = float(side[0]), float(side[-1])
        score, agreement = score_peaks(
            reference.frames,
            reference.octaves,
            heard,
            alignment,
            air.frame(start_s),
            air.frame(end_s),
        )
        yield replace(
            match,
            start_s=start_s,
            end_s=end_s,
            master_start_s=match.master_time_s(start_s),
            score=score,
            agreement=agreement,
        )


def _is_tone(peaks: Peaks) -> bool:
    """Pips and line-up tones recur exactly, and are nobody's recording."""
    if not len(peaks.frames):
        return True
    is_loud = peaks.strengths >= np.percentile(peaks.strengths, 99) - NOTE_RANGE
    notes = np.rint(peaks.octaves[is_loud & (peaks.ranks == 0)] * NOTES_AN_OCTAVE)
    return len(np.unique(notes)) < LEAST_NOTES
