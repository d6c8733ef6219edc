"""The changes that the published experiments make to a clip."""

import io
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import av
import librosa
import numpy as np

from monitoring.engine.arrays import Floats

STUDIO_RATE = 44100
SPEEDS_PERCENT = (-4, -3, -2, -1, 1, 2, 3, 4)
PITCHES_PERCENT = (-4, 4)
MP3_RATES_HZ = {128: 44100, 64: 44100, 32: 22050, 16: 16000, 8: 8000}  # by kbit/s
NOISE_SLOPES = {"white": 0, "pink": 1, "brown": 2}  # power falls as frequency to this power
NOISE_AMPLITUDES = (0.01, 0.02, 0.03, 0.04, 0.05)
WARPS_PERCENT = (-50, -20, -10, 10, 20, 50)
_FRAME_S = 0.093  # of the phase vocoder

# The source names an audio editor's presets and gives no curves. These suit a peak of 1.
DISTORTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "hard clip": lambda x: (4 * x).clip(-1, 1),
    "soft clip": lambda x: np.tanh(4 * x),
    "heavy overdrive": lambda x: np.tanh(20 * x),
    "valve overdrive": lambda x: np.tanh(3 * x + 0.4) - np.tanh(0.4),
    "blues drive": lambda x: np.sign(x) * (1 - np.exp(-6 * np.abs(x))),
}


class Change(NamedTuple):
    kind: str
    amount: float | str  # per cent, kbit/s, a peak amplitude, or the name of a distortion
    apply: Callable[[Floats], Floats]  # at STUDIO_RATE


class Warp(NamedTuple):
    kind: str
    percent: int

    @property
    def tempo(self) -> float:
        return 1 + self.percent / 100 * (self.kind in ("tempo", "both"))

    @property
    def pitch(self) -> float:
        return 1 + self.percent / 100 * (self.kind in ("pitch", "both"))


UNCHANGED = Warp("unchanged", 0)
WARPS = [Warp(kind, percent) for kind in ("tempo", "pitch", "both") for percent in WARPS_PERCENT]


def changes(rng: np.random.Generator) -> list[Change]:
    """The rows of the BER table."""

    def warped(kind: str, percent: int) -> Callable[[Floats], Floats]:
        return partial(warp, rate=STUDIO_RATE, how=Warp(kind, percent))

    return [
        *(Change("speed", n, warped("both", n)) for n in SPEEDS_PERCENT),
        *(Change("pitch", n, warped("pitch", n)) for n in PITCHES_PERCENT),
        *(Change("distortion", name, partial(distort, name=name)) for name in DISTORTIONS),
        *(Change("MP3", n, partial(through_mp3, kbit_s=n)) for n in MP3_RATES_HZ),
        *(
            Change(f"{colour} noise", n, partial(add_noise, colour=colour, peak=n, rng=rng))
            for colour in NOISE_SLOPES
            for n in NOISE_AMPLITUDES
        ),
    ]


def warp(samples: Floats, rate: int, how: Warp) -> Floats:
    """Resampling changes pitch and tempo alike; a phase vocoder does the rest of the tempo."""
    if how.tempo != how.pitch:
        n_fft = 2 ** round(np.log2(_FRAME_S * rate))
        samples = librosa.effects.time_stretch(samples, rate=how.tempo / how.pitch, n_fft=n_fft)
    return resample(samples, rate * how.pitch, rate)


def resample(samples: Floats, rate: float, new_rate: float) -> Floats:
    return np.asarray(librosa.resample(samples, orig_sr=rate, target_sr=new_rate), np.float32)


def distort(samples: Floats, name: str) -> Floats:
    peak = max(float(np.abs(samples).max()), 1e-9)
    return np.asarray(peak * DISTORTIONS[name](samples / peak), np.float32)


def add_noise(samples: Floats, colour: str, peak: float, rng: np.random.Generator) -> Floats:
    hertz = np.fft.rfftfreq(len(samples), 1 / STUDIO_RATE).clip(min=20)
    noise = rng.uniform(-1, 1, len(samples))
    if slope := NOISE_SLOPES[colour]:
        noise = np.fft.irfft(np.fft.rfft(noise) / hertz ** (slope / 2), len(samples))
    return np.asarray(samples + noise * peak / np.abs(noise).max(), np.float32)


def through_mp3(samples: Floats, kbit_s: int) -> Floats:
    """As a bare stream, whose decoder cannot know of the encoder's delay and leaves it in."""
    rate, file = MP3_RATES_HZ[kbit_s], io.BytesIO()
    with av.open(file, "w", format="mp3", options={"write_xing": "0"}) as output:
        stream = output.add_stream("libmp3lame", rate, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = 1000 * kbit_s
        mono = resample(samples, STUDIO_RATE, rate).clip(-1, 1)
        frame = av.AudioFrame.from_ndarray(mono[None], "fltp", "mono")
        frame.sample_rate, frame.pts = rate, 0
        output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    file.seek(0)
    with av.open(file, "r", format="mp3") as coded:
        decoded = np.concatenate([part.to_ndarray()[0] for part in coded.decode(audio=0)])
    return resample(decoded, rate, STUDIO_RATE)
