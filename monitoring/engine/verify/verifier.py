"""Judges the places proposed for a block of air, and keeps those that hold."""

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
from .follow import ScoredSpan, follow, lay_out
from .word_evidence import confirm

CLEAR_AGREEMENT = 0.5  # below this, a better explanation is still looked for
SAME_LINE_FRAMES = 4.0
PEAK_EDGE_FRAMES, WORD_EDGE_FRAMES = 9, 43  # how far two findings of one edge may differ
# Further out, weak peaks that the words support are as likely a sample played at another pitch.
USUAL_PITCH_OCTAVES = 0.09
REPEAT_SCORE_SHARE = 0.8
# A few seconds of weak peaks that the words deny are a coincidence of notes.
BLIP_S, BLIP_SCORE, BLIP_BER = 6.0, 40.0, 0.4


class Detection(NamedTuple):
    master: str
    line: Alignment
    stretch: ScoredSpan
    exposure: float


class Verifier:
    def __init__(self, index: Index, air: AirContext) -> None:
        self.index, self.air = index, air
        self.kept: list[Detection] = []
        self.explained = np.zeros(air.frames + 1, bool)  # by frame
        self.clear = np.zeros(air.frames + 1, bool)  # explained beyond doubt
        self._judged: list[Detection] = []  # the kept, and those that proved to be another song
        self._heard = lay_out(air.peaks, air.frames)

    def try_peaks(
        self, master: str, line: Alignment, reach_frames: float, accept_score: float
    ) -> None:
        """Follows a line, and asks the words about what is too weak to stand alone."""
        if self._is_known(master, line, line.air_frame, line.air_frame):
            return
        reference = self.index.reference(master)
        line, stretches = follow(
            reference.frames, reference.octaves, self._heard, line, reach_frames
        )
        for stretch in stretches:
            if stretch.cautious_score >= accept_score:
                self._judge(master, line, stretch, PEAK_EDGE_FRAMES)
            is_usual = abs(line.pitch_octaves) < USUAL_PITCH_OCTAVES
            if is_usual and stretch.cautious_score < 2 * accept_score:
                middle = (stretch.start_frame + stretch.end_frame) / 2
                self._confirm(master, line.at(middle), stretch.end_frame - middle)

    def try_words(self, master: str, line: Alignment, reach_frames: float) -> None:
        if not self._is_known(master, line, line.air_frame, line.air_frame):
            self._confirm(master, line, reach_frames)

    def matches(self) -> list[Match]:
        air, matches = self.air, []
        chosen: list[Detection] = []
        for finding in sorted(self.kept, key=lambda finding: -finding.stretch.score):
            start, end = finding.stretch[:2]
            is_inside = start < air.block_end and end > air.block_start
            if is_inside and not any(_is_repeat_of(better, finding) for better in chosen):
                chosen.append(finding)
                matches.append(self._match(finding))
        return sorted((m for m in matches if not _is_blip(m)), key=lambda match: match.start_s)

    def _confirm(self, master: str, line: Alignment, reach_frames: float) -> None:
        reference = self.index.reference(master)
        around = (line.air_frame - reach_frames, line.air_frame + reach_frames)
        words = words_at_pitch(self.air, 2**line.pitch_octaves, *around)
        if words is None:
            return
        if confirmed := confirm(reference, self._heard, words, line, reach_frames):
            self._judge(master, *confirmed, WORD_EDGE_FRAMES)

    def _judge(
        self, master: str, line: Alignment, stretch: ScoredSpan, slack_frames: float
    ) -> None:
        start, end = stretch.start_frame, stretch.end_frame
        if self._is_known(master, line, start + slack_frames, end - slack_frames):
            return
        exposure = measure_exposure(self.index.reference(master), self.air.peaks, line, stretch)
        finding = Detection(master, line, stretch, exposure.share)
        self._judged.append(finding)
        if not exposure.is_only_a_layer(stretch.agreement):
            self.kept.append(finding)
            self.explained[int(start) : int(end) + 1] = True
            self.clear[int(start) : int(end) + 1] |= stretch.agreement >= CLEAR_AGREEMENT

    def _is_known(self, master: str, line: Alignment, start: float, end: float) -> bool:
        return any(
            key == master
            and stretch.start_frame <= start
            and end <= stretch.end_frame
            and abs(known.at(line.air_frame).master_frame - line.master_frame) < SAME_LINE_FRAMES
            for key, known, stretch, _ in self._judged
        )

    def _match(self, finding: Detection) -> Match:
        master, line, stretch, exposure = finding
        reference = self.index.reference(master)
        match = Match(
            master=master,
            start_s=self.air.time_s(stretch.start_frame),
            end_s=self.air.time_s(stretch.end_frame),
            master_start_s=line.at(stretch.start_frame).master_frame / FRAMES_PER_S,
            master_duration_s=reference.duration_s,
            tempo=line.tempo,
            pitch=2**line.pitch_octaves,
            score=stretch.score,
            agreement=stretch.agreement,
            exposure=exposure,
        )
        return replace(match, ber=bit_error_rate(self.air, match, reference))


def _is_repeat_of(better: Detection, other: Detection) -> bool:
    """Whether `other` is only a likeness, elsewhere in the master, of what `better` explains."""
    return (
        better.master == other.master
        and better.stretch.start_frame - WORD_EDGE_FRAMES <= other.stretch.start_frame
        and other.stretch.end_frame <= better.stretch.end_frame + WORD_EDGE_FRAMES
        and other.stretch.score < REPEAT_SCORE_SHARE * better.stretch.score
    )


def _is_blip(match: Match) -> bool:
    return match.duration_s < BLIP_S and match.score < BLIP_SCORE and (match.ber or 0) >= BLIP_BER
