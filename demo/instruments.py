"""Small synthesisers whose timbres are drawn at random, so that no two songs sound alike."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Audio = NDArray[np.float32]

TABLE_SIZE = 2048
HARMONICS = 28
RELEASE_S = 0.07


def band_pass(samples: Audio, low_hz: float, high_hz: float, rate: int) -> Audio:
    high_hz = min(high_hz, 0.48 * rate)
    edges_hz = [min(low_hz, 0.8 * high_hz), high_hz]
    sections = signal.butter(2, edges_hz, "bandpass", fs=rate, output="sos")
    return np.asarray(signal.sosfilt(sections, samples), dtype=np.float32)


def scaled_to_peak(samples: Audio, peak: float) -> Audio:
    highest = float(np.abs(samples).max(initial=0.0))
    return samples * np.float32(peak / highest) if highest else samples


@dataclass(frozen=True)
class Instrument:
    """A wavetable voice that starts bright and mellows as a note rings."""

    harmonics: NDArray[np.float64]
    attack_s: float
    decay_s: float
    mellow_s: float
    vibrato: float

    @classmethod
    def draw(cls, rng: np.random.Generator, *, plucked: bool, vibrato: float = 0.0) -> Self:
        orders = np.arange(1, HARMONICS + 1)
        harmonics = rng.uniform(0.25, 1.0, HARMONICS) / orders ** rng.uniform(0.9, 1.7)
        harmonics[1::2] *= rng.choice([0.2, 1.0, 1.0])  # weak even harmonics sound like a reed
        harmonics *= 1 + 2 * np.exp(-(((orders - rng.uniform(2, 9)) / 1.5) ** 2))
        harmonics[0] = 1.0
        return cls(
            harmonics=harmonics / np.linalg.norm(harmonics),
            attack_s=rng.uniform(0.003, 0.008) if plucked else rng.uniform(0.015, 0.06),
            decay_s=rng.uniform(0.25, 0.7) if plucked else rng.uniform(1.0, 2.5),
            mellow_s=rng.uniform(0.15, 0.5) if plucked else rng.uniform(0.6, 2.0),
            vibrato=vibrato,
        )

    def play(self, rng: np.random.Generator, pitch_hz: float, seconds: float, rate: int) -> Audio:
        time_s = np.arange(int((seconds + RELEASE_S) * rate), dtype=np.float32) / rate
        cycles = np.float32(pitch_hz) * time_s + np.float32(rng.random())
        if self.vibrato:
            wobble_hz = float(rng.uniform(4.5, 6.0))
            swing = self.vibrato * pitch_hz / (2 * np.pi * wobble_hz)
            cycles += swing * np.minimum(time_s * 3, 1) * np.sin(2 * np.pi * wobble_hz * time_s)
        position = (cycles * TABLE_SIZE).astype(np.int32) % TABLE_SIZE

        below_nyquist = self.harmonics[: max(1, int(0.45 * rate / pitch_hz))]
        bright = below_nyquist * rng.uniform(0.7, 1.3, len(below_nyquist))
        mellow = _wavetable(bright / np.arange(1, len(bright) + 1))[position]
        tone = mellow + (_wavetable(bright)[position] - mellow) * np.exp(-time_s / self.mellow_s)

        envelope = np.minimum(time_s / self.attack_s, (time_s[-1] - time_s) / RELEASE_S)
        tone *= np.minimum(envelope, 1) * np.exp(-time_s / self.decay_s)
        return np.asarray(tone, dtype=np.float32)


def _wavetable(harmonics: NDArray[np.float64]) -> Audio:
    spectrum = np.concatenate([[0], -0.5j * TABLE_SIZE * harmonics])
    return np.fft.irfft(spectrum, TABLE_SIZE).astype(np.float32)


@dataclass(frozen=True)
class Drum:
    """A falling sine plus filtered noise. Every hit takes another stretch of the noise."""

    body: Audio
    noise: Audio
    noise_envelope: Audio

    @classmethod
    def build(
        cls,
        rng: np.random.Generator,
        rate: int,
        *,
        decay_s: float,
        body_hz: float,
        noise_hz: tuple[float, float],
        noisiness: float,
    ) -> Self:
        time_s = np.arange(int(5 * decay_s * rate)) / rate
        envelope = np.exp(-time_s / decay_s) * np.minimum(time_s / 0.001, 1)
        phase = 2 * np.pi * np.cumsum(body_hz * (1 + 1.5 * np.exp(-time_s / 0.02))) / rate
        noise = band_pass(rng.standard_normal(3 * rate, dtype=np.float32), *noise_hz, rate)
        return cls(
            body=((1 - noisiness) * np.sin(phase) * envelope).astype(np.float32),
            noise=noise / (2 * noise.std()),
            noise_envelope=(noisiness * envelope).astype(np.float32),
        )

    def hit(self, rng: np.random.Generator) -> Audio:
        start = rng.integers(len(self.noise) - len(self.body))
        return self.body + self.noise[start : start + len(self.body)] * self.noise_envelope


def draw_drum_kit(rng: np.random.Generator, rate: int) -> tuple[Drum, Drum, Drum]:
    """Return a kick, a snare and a hi-hat."""
    pick = rng.uniform
    kick = Drum.build(
        rng, rate, decay_s=pick(0.05, 0.1), body_hz=pick(46, 66), noise_hz=(80, 900), noisiness=0.08
    )
    snare = Drum.build(
        rng,
        rate,
        decay_s=pick(0.03, 0.07),
        body_hz=pick(150, 240),
        noise_hz=(pick(600, 1600), pick(3500, 8000)),
        noisiness=pick(0.5, 0.75),
    )
    hat_hz = (pick(4500, 7000), 10000.0)
    hat = Drum.build(rng, rate, decay_s=pick(0.012, 0.035), body_hz=0, noise_hz=hat_hz, noisiness=1)
    return kick, snare, hat
