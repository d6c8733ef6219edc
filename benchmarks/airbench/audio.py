"""Audio as airbench holds it: one channel of 32-bit floats, with 1 as full scale."""

from pathlib import Path

import numpy as np

from benchmarks.airbench.programs import output_of

RATE = 22050
LEVEL = 0.1  # the RMS that counts as 0 dB, which leaves 20 dB for peaks and for mixing
RAW_SAMPLES = ("-ar", str(RATE), "-f", "f32le", "-")  # has FFmpeg print its audio in this form


def samples(seconds: float) -> int:
    return round(seconds * RATE)


def times_s(count: int) -> np.ndarray:
    """The time of each of so many samples."""
    return np.arange(count) / RATE


def levelled(audio: np.ndarray, db: float = 0) -> np.ndarray:
    """A copy whose RMS is so many decibels above LEVEL."""
    return (audio * (LEVEL * 10 ** (db / 20) / (audio.std() + 1e-9))).astype(np.float32)


def decode(path: Path, start_s: float, length_s: float, filters: str = "anull") -> np.ndarray:
    excerpt = ["-ss", f"{start_s:.3f}", "-t", f"{length_s:.3f}", "-i", str(path)]
    chain = f"aformat=channel_layouts=mono,aresample={RATE},{filters}"
    command = ["ffmpeg", "-v", "error", *excerpt, "-af", chain, *RAW_SAMPLES]
    return np.frombuffer(output_of(command), np.float32)


def encode(audio: np.ndarray, path: Path, *options: str) -> None:
    command = ["ffmpeg", "-v", "error", "-y", "-f", "f32le", "-ar", str(RATE), "-i", "-"]
    output_of([*command, *options, path], stdin=audio.tobytes())
