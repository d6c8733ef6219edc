"""Put songs on the air as a station does, and keep the truth of what was played."""

from dataclasses import dataclass

import numpy as np
import soxr
from scipy import ndimage, signal

from demo.instruments import Audio, band_pass, scaled_to_peak
from demo.music import RATE

VOWEL_FORMANTS_HZ = (
    (730, 1090, 2440),
    (530, 1840, 2480),
    (290, 2250, 3000),
    (570, 840, 2410),
    (320, 870, 2240),
    (660, 1720, 2410),
)


def presenter(seed: int, seconds: float, rate: int = RATE) -> Audio:
    """Return wordless talk: syllables with a voice's pitch, vowels, hisses and pauses."""
    rng = np.random.default_rng([seed, 2])
    talk = np.zeros(round(seconds * rate), dtype=np.float32)
    voice_hz = rng.uniform(95, 210)
    hiss = band_pass(rng.standard_normal(rate, dtype=np.float32), 2500, 7000, rate)
    position = 0
    while position < len(talk):
        for intonation in np.linspace(1.15, 0.85, rng.integers(4, 13)):
            sound = _vowel(rng, voice_hz * intonation, rate)
            if rng.random() < 0.45:
                length = int(rng.uniform(0.03, 0.09) * rate)
                start = rng.integers(rate - length)
                consonant = 0.2 * hiss[start : start + length] * np.hanning(length)
                sound = np.concatenate([consonant, sound], dtype=np.float32)
            room = talk[position : position + len(sound)]
            room += sound[: len(room)]
            position += len(sound)
        position += int(rng.uniform(0.12, 0.4) * rate)
    return scaled_to_peak(talk + 0.002 * rng.standard_normal(len(talk), dtype=np.float32), 0.8)


def _vowel(rng: np.random.Generator, pitch_hz: float, rate: int) -> Audio:
    length = int(rng.uniform(0.09, 0.24) * rate)
    glide_hz = pitch_hz * np.linspace(rng.uniform(0.88, 1.12), rng.uniform(0.88, 1.12), length)
    buzz = np.cumsum(glide_hz / rate) % 1 - 0.5 + 0.03 * rng.standard_normal(length)
    vowel = np.zeros(length)
    for formant_hz in VOWEL_FORMANTS_HZ[rng.integers(len(VOWEL_FORMANTS_HZ))]:
        centre_hz = formant_hz * rng.uniform(0.92, 1.08)
        vowel += signal.lfilter(*signal.iirpeak(centre_hz, centre_hz / 110, fs=rate), buzz)
    shaped = (vowel * np.hanning(length) ** 0.6).astype(np.float32)
    return scaled_to_peak(shaped, rng.uniform(0.5, 1.0))


def speed_up(samples: Audio, speed: float, rate: int = RATE) -> Audio:
    """Play faster as a turntable would: tempo and pitch both rise by `speed` (1.02 is 2%)."""
    if speed == 1:
        return samples
    return np.asarray(soxr.resample(samples, rate * speed, rate), dtype=np.float32)


def fm_compress(samples: Audio, rate: int = RATE) -> Audio:
    """Squash three bands separately and clip softly, as an FM processor does."""
    mix = np.zeros_like(samples)
    for low_hz, high_hz, weight in ((35, 250, 0.9), (250, 2500, 1.0), (2500, 15000, 0.5)):
        band = band_pass(samples, low_hz, high_hz, rate)
        power = ndimage.uniform_filter1d(band * band, int(0.08 * rate))
        # A ratio of 3:1 above -40 dB.
        mix += weight * band * (np.maximum(power, 1e-4) / 0.01) ** (-1 / 3)
    return np.asarray(0.9 * np.tanh(2 * mix), dtype=np.float32)


def crossfade(first: Audio, second: Audio, seconds: float, rate: int = RATE) -> Audio:
    """Join two sounds, overlapping them for `seconds` at equal power."""
    overlap = min(round(seconds * rate), len(first), len(second))
    cut = len(first) - overlap
    angle = np.linspace(0, np.pi / 2, overlap, dtype=np.float32)
    both = first[cut:] * np.cos(angle) + second[:overlap] * np.sin(angle)
    return np.concatenate([first[:cut], both, second[overlap:]])


@dataclass(frozen=True)
class Item:
    """One entry of a running order. Without a name (talk, say) it is left out of the plays."""

    samples: Audio
    name: str | None = None
    speed: float = 1.0
    crossfade_s: float = 0.0  # overlap with the item before


@dataclass(frozen=True)
class TruePlay:
    name: str
    start_s: float
    end_s: float
    speed: float


@dataclass(frozen=True)
class Broadcast:
    samples: Audio
    plays: list[TruePlay]
    rate: int

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate


def build_broadcast(items: list[Item], rate: int = RATE, *, compress: bool = True) -> Broadcast:
    """Air the items in order. A play's times include its crossfades."""
    aired: list[Audio] = []
    tail = np.zeros(0, dtype=np.float32)
    aired_samples = 0
    plays = []
    for item in items:
        sound = speed_up(item.samples, item.speed, rate)
        joined = crossfade(tail, sound, item.crossfade_s, rate)
        lead_in = len(joined) - len(sound)
        aired.append(joined[:lead_in])
        aired_samples += lead_in
        tail = joined[lead_in:]
        if item.name is not None:
            end_s = (aired_samples + len(sound)) / rate
            plays.append(TruePlay(item.name, aired_samples / rate, end_s, item.speed))
    samples = np.concatenate([*aired, tail])
    return Broadcast(fm_compress(samples, rate) if compress else samples.clip(-1, 1), plays, rate)
