"""A few short programmes as real audio, and an engine that works each case out only once."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import compose
from monitoring.engine import recognise
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.units import RATE

TUNES = {"A": 11, "B": 12, "C": 13}  # with their seeds
TUNE_S, INTRO_S, PART_S = 40, 4, 60


class Part(NamedTuple):
    """A minute of a show: talk, a tune, and talk again."""

    tune: str
    seconds: int = TUNE_S


SILENCE = None
SHOWS = {
    "twice running": (Part("A"), Part("A")),
    "cut short": (Part("A", 25), Part("B")),
    "other songs": (Part("B"), Part("C")),
    "late start": (SILENCE, Part("A")),
}


def write_files(folder):
    """Each tune's master and each show, by name."""
    tunes = {name: compose(seed, TUNE_S, RATE) for name, seed in TUNES.items()}
    talk = presenter(1, PART_S, RATE)

    def sound_of(part):
        if part is SILENCE:
            return np.zeros_like(talk)
        sound = talk.copy()
        sound[INTRO_S * RATE :][: part.seconds * RATE] = tunes[part.tune][: part.seconds * RATE]
        return sound

    shows = {name: np.concatenate(list(map(sound_of, parts))) for name, parts in SHOWS.items()}
    return {
        name: write_audio(folder / f"{name}.wav", sound, RATE)
        for name, sound in (tunes | shows).items()
    }


class RememberingEngine:
    """The real engine's answers, kept by all that it was asked but the time of day.

    It serves one catalogue only, as it tells indexes apart by their size.
    """

    def __init__(self):
        self._blocks, self._matches, self._match_block = {}, {}, recognise.match_block

    def stand_in(self, monkeypatch):
        monkeypatch.setattr("monitoring.matching.recording.fingerprint_blocks", self.fingerprint)
        for module in ("monitoring.engine.recognise", "monitoring.matching.blocks"):
            monkeypatch.setattr(f"{module}.match_block", self.match_block)

    def fingerprint(self, chunks, start_s):
        audio = np.concatenate(list(chunks))
        key = hashlib.sha1(audio).digest()
        if key not in self._blocks:
            self._blocks[key] = list(fingerprint_blocks([audio]))
        return (block.at(start_s + block.start_s) for block in self._blocks[key])

    def match_block(self, index, block, neighbours, hints, rotation):
        origin_s = block.start_s
        key = (
            *(
                (each.words.tobytes(), round(each.start_s - origin_s))
                for each in (block, *neighbours)
            ),
            *(
                (each.master, round(each.start_s - origin_s), round(each.duration_s))
                for each in hints
            ),
            (len(index), block.samples is None),
        )
        if key not in self._matches:
            found = self._match_block(index, block, neighbours, hints, rotation)
            self._matches[key] = [_shifted(match, -origin_s) for match in found]
        return [_shifted(match, origin_s) for match in self._matches[key]]


def _shifted(match, by_s):
    return replace(match, start_s=match.start_s + by_s, end_s=match.end_s + by_s)
