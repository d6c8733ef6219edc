"""Compose pop songs by program: the demo's catalogue, and the tests' audio."""

from dataclasses import dataclass
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np
from scipy import signal

from demo.instruments import Audio, Drum, Instrument, draw_drum_kit, scaled_to_peak

RATE = 22050
STEPS_PER_BAR = 16
BARS_PER_SECTION = 4
SCALES = (
    (0, 2, 4, 5, 7, 9, 11),  # major
    (0, 2, 3, 5, 7, 8, 10),  # minor
    (0, 2, 3, 5, 7, 9, 10),  # Dorian
    (0, 2, 4, 5, 7, 9, 10),  # Mixolydian
)
FORM = ("verse", "verse", "chorus", "chorus", "bridge", "verse", "chorus", "break")
LOUDNESS = {"intro": 0.7, "verse": 0.85, "chorus": 1.0, "bridge": 0.85, "break": 0.75}


class Note(NamedTuple):
    step: int
    length_steps: int
    degree: int = 0


@dataclass(frozen=True)
class Section:
    """Four bars: a chord for each, and the rhythm that each player keeps."""

    chords: list[int]
    melody_rhythms: list[list[Note]]
    melody_moves: list[int]
    bass: list[Note]
    comping: list[Note]
    arpeggio: list[Note]
    kicks: list[Note]
    hat_every_steps: int


def compose(seed: int, seconds: float, rate: int = RATE) -> Audio:
    """Return `seconds` of mono music in [-1, 1]. The same arguments give the same samples."""
    band = _Band(np.random.default_rng([seed, 1]), seconds, rate)
    sections = {name: band.write_section() for name in LOUDNESS}
    names = chain(["intro"], cycle(FORM))
    while not band.finished:
        name = next(names)
        band.play_section(sections[name], name)
    return band.mix_down()


class _Band:
    def __init__(self, rng: np.random.Generator, seconds: float, rate: int) -> None:
        self.rng = rng
        self.rate = rate
        self.track = np.zeros(round(seconds * rate), dtype=np.float32)
        self.bar_start_s = 0.0
        self.step_s = 15 / rng.uniform(84, 138)
        self.swing_steps = rng.choice([0.0, 0.0, 0.12, 0.25])
        self.tonic_hz = 165 * 2 ** rng.uniform(0, 0.85)
        self.scale = SCALES[rng.integers(len(SCALES))]
        self.lead = Instrument.draw(rng, plucked=rng.random() < 0.4, vibrato=rng.uniform(0, 0.006))
        self.keys = Instrument.draw(rng, plucked=rng.random() < 0.6)
        self.harp = Instrument.draw(rng, plucked=True)
        self.bass = Instrument.draw(rng, plucked=True)
        self.kick, self.snare, self.hat = draw_drum_kit(rng, rate)

    @property
    def finished(self) -> bool:
        return self.bar_start_s * self.rate >= len(self.track)

    def write_section(self) -> Section:
        rng = self.rng
        # A diminished triad would sound like a mistake in a pop song.
        stable = [root for root in range(7) if self._semitones(root + 4) - self.scale[root] == 7]
        return Section(
            chords=[int(root) for root in rng.choice(stable, BARS_PER_SECTION, replace=False)],
            melody_rhythms=[self._rhythm(0.7), self._rhythm(0.45)],
            melody_moves=[int(move) for move in rng.choice([-2, -1, -1, 0, 1, 1, 2, 3], 23)],
            bass=self._rhythm(0.5, degrees=(0, 0, 0, 4, 7)),
            comping=self._rhythm(0.3),
            arpeggio=self._rhythm(0.85, degrees=(0, 2, 4, 7, 9)),
            kicks=self._rhythm(0.3),
            hat_every_steps=int(rng.choice([1, 2, 2, 4])),
        )

    def play_section(self, section: Section, name: str) -> None:
        loudness = LOUDNESS[name]
        moves = cycle(section.melody_moves)
        degree = 9
        for bar, chord in enumerate(section.chords):
            for note in section.melody_rhythms[bar % 2]:
                # An improvised turn now and then keeps a repeat from being a copy.
                turn = int(self.rng.choice([-2, 2])) if self.rng.random() < 0.2 else 0
                degree = min(max(degree + next(moves) + turn, 5), 15)
                if note.step % 4 == 0 and (degree - chord) % 7 not in (0, 2, 4):
                    degree -= 1 if (degree - chord) % 7 != 6 else -1
                self._sound(self.lead, note, degree, 0.3 * loudness)
            for note in section.bass:
                self._sound(self.bass, note, chord + note.degree - 14, 0.36 * loudness)
            for note in section.comping:
                for interval in (0, 2, 4):
                    self._sound(self.keys, note, (chord + interval) % 7, 0.11 * loudness)
            if name != "verse":
                for note in section.arpeggio:
                    self._sound(self.harp, note, chord + note.degree + 7, 0.1 * loudness)
            self._drum_bar(section, loudness, backbeat=name not in ("intro", "break"), bar=bar)
            self.bar_start_s += STEPS_PER_BAR * self.step_s

    def mix_down(self) -> Audio:
        time_s = np.arange(int(0.9 * self.rate)) / self.rate
        room = self.rng.standard_normal(len(time_s)) * np.exp(-time_s / self.rng.uniform(0.1, 0.22))
        room *= self.rng.uniform(0.2, 0.35) / np.linalg.norm(room)
        room[0] = 1.0
        mix = signal.oaconvolve(self.track, room.astype(np.float32))[: len(self.track)]
        mix = np.tanh(1.3 * scaled_to_peak(mix, 1.0))
        fade = min(int(0.4 * self.rate), len(mix) // 10)
        mix[len(mix) - fade :] *= np.linspace(1, 0, fade, dtype=np.float32)
        return scaled_to_peak(mix, 0.85)

    def _rhythm(self, density: float, degrees: tuple[int, ...] = (0,)) -> list[Note]:
        chances = density * np.tile([1.2, 0.12, 0.85, 0.22], 4)
        steps = [0, *(step for step in range(1, 16) if self.rng.random() < chances[step])]
        return [
            Note(step, end - step, int(self.rng.choice(degrees)) if step else 0)
            for step, end in zip(steps, [*steps[1:], STEPS_PER_BAR], strict=True)
        ]

    def _drum_bar(self, section: Section, loudness: float, *, backbeat: bool, bar: int) -> None:
        for step in range(0, STEPS_PER_BAR, section.hat_every_steps):
            self._hit(self.hat, step, loudness * (0.13 if step % 4 == 2 else 0.08))
        for note in section.kicks:
            self._hit(self.kick, note.step, 0.6 * loudness)
        if backbeat:
            for step in (4, 12):
                self._hit(self.snare, step, 0.42 * loudness)
        if bar == BARS_PER_SECTION - 1:
            for step in self.rng.choice([10, 11, 13, 14, 15], 3, replace=False):
                self._hit(self.snare, int(step), 0.25 * loudness)

    def _semitones(self, degree: int) -> int:
        return 12 * (degree // 7) + self.scale[degree % 7]

    def _sound(self, instrument: Instrument, note: Note, degree: int, gain: float) -> None:
        if self.finished:
            return
        semitones = self._semitones(degree) + self.rng.normal(0, 0.03)
        seconds = note.length_steps * self.step_s * self.rng.uniform(0.8, 0.98)
        pitch_hz = self.tonic_hz * 2 ** (semitones / 12)
        self._add(instrument.play(self.rng, pitch_hz, seconds, self.rate), note.step, gain)

    def _hit(self, drum: Drum, step: int, gain: float) -> None:
        self._add(drum.hit(self.rng), step, gain)

    def _add(self, sound: Audio, step: int, gain: float) -> None:
        """Mix a sound in as a player would: never quite on time, never twice as loud."""
        start_s = self.bar_start_s + (step + self.swing_steps * (step % 2)) * self.step_s
        start = max(0, int((start_s + self.rng.normal(0, 0.005)) * self.rate))
        room = self.track[start : start + len(sound)]
        room += np.float32(gain * self.rng.uniform(0.75, 1.15)) * sound[: len(room)]
