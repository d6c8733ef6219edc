"""Judges the candidates for a block of air, and keeps those that hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..fingerprints.context import AirContext
from ..index.folder import Index
from ..match import Match
from ..search.alignment import Alignment
from ..units import FRAMES_PER_S
from .absence import measure_exposure
from .bit_error_rate import bit_error_rate, words_at_pitch
from .follow import ScoredSpan, follow, lay_out_peaks
from .word_evidence import accept_with_words

# The values here were tuned on the benchmark.

CLEAR_AGREEMENT = 0.5  # With a lower share of peaks heard, a better explanation is still sought.
SAME_ALIGNMENT_FRAMES = 4.0  # Alignments that put the master this close together are the same.
# How far two detections of one edge may differ: 0.2 s by peaks, and 1 s by words.
PEAK_EDGE_FRAMES = 9
WORD_EDGE_FRAMES = 43

# The words are asked about a span that scores less than this many times what it needs.
WEAK_SCORE_FACTOR = 2
# They are asked only within 6% of the master's pitch. Further out, weak peaks that the words
# support are as likely to be a sample that is played at another pitch.
USUAL_PITCH_OCTAVES = 0.09

# Music repeats itself. A detection inside a better one of the same master needs this share of the
# better one's score.
REPEAT_SCORE_SHARE = 0.8

# A match that is shorter and weaker than this, and whose words disagree, is a coincidence of notes.
BLIP_S = 6.0
BLIP_SCORE = 40.0
BLIP_BER = 0.4


class Detection(NamedTuple):
    """A span of air that was judged against a master. It becomes a `Match` if it is kept."""

    master: str
    alignment: Alignment
    span: ScoredSpan
    exposure: float  # the share of the master's peaks that nothing louder covers


class Verifier:
    """Collects what is found in one block, and tells the searches which air is left.

    kept        the detections that hold
    explained   shape (frame_count + 1,): true where a detection covers the frame
    clear       the same, for detections so good that no better one need be sought
    """

    def __init__(self, index: Index, air: AirContext) -> None:
        self.index, self.air = index, air
        self.kept: list[Detection] = []
        self.explained = np.zeros(air.frame_count + 1, bool)
        self.clear = np.zeros(air.frame_count + 1, bool)
        self._judged: list[Detection] = []  # the kept, and those that proved to be another song
        self._heard = lay_out_peaks(air.peaks, air.frame_count)

    def try_peaks(
        self, master: str, alignment: Alignment, reach_frames: float, accept_score: float
    ) -> None:
        """Follow a candidate by its peaks, and keep each span that reaches `accept_score`.

        The words are asked about a weak span too. They may accept it, or find that it goes on
        further.
        """
        if self._is_known(master, alignment, alignment.air_frame, alignment.air_frame):
            return
        reference = self.index.reference(master)
        alignment, spans = follow(
            reference.frames, reference.octaves, self._heard, alignment, reach_frames
        )
        for span in spans:
            if span.cautious_score >= accept_score:
                self._judge(master, alignment, span, PEAK_EDGE_FRAMES)
            is_usual = abs(alignment.pitch_octaves) < USUAL_PITCH_OCTAVES
            if is_usual and span.cautious_score < WEAK_SCORE_FACTOR * accept_score:
                middle = (span.start_frame + span.end_frame) / 2
                self._ask_words(master, alignment.at(middle), span.end_frame - middle)

    def try_words(self, master: str, alignment: Alignment, reach_frames: float) -> None:
        """Judge a candidate by words and peaks together, unless it has been judged already."""
        if not self._is_known(master, alignment, alignment.air_frame, alignment.air_frame):
            self._ask_words(master, alignment, reach_frames)

    def matches(self) -> list[Match]:
        """Return the matches that overlap the block itself, in order of time."""
        air, matches = self.air, []
        chosen: list[Detection] = []
        for detection in sorted(self.kept, key=lambda detection: -detection.span.score):
            start_frame, end_frame = detection.span.start_frame, detection.span.end_frame
            is_inside = start_frame < air.block_end_frame and end_frame > air.block_start_frame
            if is_inside and not any(_is_repeat_of(better, detection) for better in chosen):
                chosen.append(detection)
                matches.append(self._match(detection))
        return sorted((m for m in matches if not _is_blip(m)), key=lambda match: match.start_s)

    def _ask_words(self, master: str, alignment: Alignment, reach_frames: float) -> None:
        reference = self.index.reference(master)
        around = (alignment.air_frame - reach_frames, alignment.air_frame + reach_frames)
        words = words_at_pitch(self.air, 2**alignment.pitch_octaves, *around)
        if words is None:
            return
        if accepted := accept_with_words(reference, self._heard, words, alignment, reach_frames):
            self._judge(master, *accepted, WORD_EDGE_FRAMES)

    def _judge(
        self, master: str, alignment: Alignment, span: ScoredSpan, slack_frames: float
    ) -> None:
        """Keep a span, unless it is known within `slack_frames` or proves to be another song."""
        start_frame, end_frame = span.start_frame, span.end_frame
        if self._is_known(master, alignment, start_frame + slack_frames, end_frame - slack_frames):
            return
        exposure = measure_exposure(self.index.reference(master), self.air.peaks, alignment, span)
        detection = Detection(master, alignment, span, exposure.share)
        self._judged.append(detection)
        if not exposure.is_only_a_layer(span.agreement):
            self.kept.append(detection)
            frames = slice(int(start_frame), int(end_frame) + 1)
            self.explained[frames] = True
            self.clear[frames] |= span.agreement >= CLEAR_AGREEMENT

    def _is_known(
        self, master: str, alignment: Alignment, start_frame: float, end_frame: float
    ) -> bool:
        """Whether a span with this alignment, that covers these frames, has been judged."""
        return any(
            key == master
            and span.start_frame <= start_frame
            and end_frame <= span.end_frame
            and abs(known.at(alignment.air_frame).master_frame - alignment.master_frame)
            < SAME_ALIGNMENT_FRAMES
            for key, known, span, _ in self._judged
        )

    def _match(self, detection: Detection) -> Match:
        """Convert a detection from frames to seconds, and measure its BER."""
        master, alignment, span, exposure = detection
        reference = self.index.reference(master)
        match = Match(
            master=master,
            start_s=self.air.time_s(span.start_frame),
            end_s=self.air.time_s(span.end_frame),
            master_start_s=alignment.at(span.start_frame).master_frame / FRAMES_PER_S,
            master_duration_s=reference.duration_s,
            tempo=alignment.tempo,
            pitch=2**alignment.pitch_octaves,
            score=span.score,
            agreement=span.agreement,
            exposure=exposure,
        )
        return replace(match, ber=bit_error_rate(self.air, match, reference))


def _is_repeat_of(better: Detection, other: Detection) -> bool:
    """Whether `other` is only a likeness, elsewhere in the master, of what `better` explains."""
    return (
        better.master == other.master
        and better.span.start_frame - WORD_EDGE_FRAMES <= other.span.start_frame
        and other.span.end_frame <= better.span.end_frame + WORD_EDGE_FRAMES
        and other.span.score < REPEAT_SCORE_SHARE * better.span.score
    )


def _is_blip(match: Match) -> bool:
    return match.duration_s < BLIP_S and match.score < BLIP_SCORE and (match.ber or 0) >= BLIP_BER
