"""The user's music: which files take part, and an excerpt of each."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.audio.container import open_container, open_file
from monitoring.engine.audio.decode import RATE
from monitoring.engine.errors import AudioError
from monitoring.methods.clips import read_clip
from monitoring.methods.method import is_silent

from .effects import STUDIO_RATE, resample

SHORTEST_TRACK_S = 10
BER_CLIP_S = 5
AUDIO_SUFFIXES = {
    *(".aac", ".aif", ".aiff", ".ape", ".caf", ".flac", ".m4a", ".mka"),
    *(".mp3", ".oga", ".ogg", ".opus", ".wav", ".wma", ".wv"),
}
_TRIES = 20


class Track(NamedTuple):
    name: str
    samples: Floats
    excerpt: Floats  # at RATE, like the samples
    studio_clip: Floats  # the excerpt's start at STUDIO_RATE, for MP3 and the distortions


def audio_files(folder: Path, rng: np.random.Generator) -> list[Path]:
    """Those in the folder and below it, shuffled."""
    paths = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in AUDIO_SUFFIXES and path.is_file() and path.name[0] != "."
    )
    return [paths[number] for number in rng.permutation(len(paths))]


def read_tracks(
    paths: list[Path],
    excerpt_s: float,
    rng: np.random.Generator,
    on_skipped: Callable[[Path, str], None],
) -> Iterator[Track]:
    seen: dict[int, Path] = {}
    for path in paths:
        try:
            samples = read_clip(path)
            # A copy on each side of the split would turn right answers into false positives.
            if (twin := seen.setdefault(hash(samples.tobytes()), path)) != path:
                raise AudioError(f"the same audio as {twin.name}")
            yield _track(path, samples, excerpt_s, rng)
        except AudioError as error:
            on_skipped(path, str(error))


def _track(path: Path, samples: Floats, excerpt_s: float, rng: np.random.Generator) -> Track:
    if len(samples) < SHORTEST_TRACK_S * RATE:
        raise AudioError(
            f"too short: {len(samples) / RATE:.1f} s, and {SHORTEST_TRACK_S} s is needed"
        )
    length = min(len(samples), round(excerpt_s * RATE))
    for start in rng.integers(len(samples) - length + 1, size=_TRIES).tolist():
        excerpt = samples[start : start + length].copy()
        if not any(map(is_silent, np.array_split(excerpt[: BER_CLIP_S * RATE], BER_CLIP_S))):
            clip = _studio_clip(path, start / RATE)
            if clip is None:
                clip = resample(excerpt[: BER_CLIP_S * RATE], RATE, STUDIO_RATE)
            return Track(os.fsencode(path).decode(errors="replace"), samples, excerpt, clip)
    raise AudioError(f"silent: {BER_CLIP_S} s of unbroken sound are needed")


def _studio_clip(path: Path, start_s: float) -> Floats | None:
    """With the treble that the engine's decoder drops. None if the file cannot be read so."""
    resampler, parts = av.AudioResampler("flt", "mono", STUDIO_RATE), []
    try:
        with open_file(path) as view, open_container(view) as container:
            container.seek(round(start_s * av.time_base))
            for frame in container.decode(audio=0):
                parts += [part.to_ndarray()[0] for part in resampler.resample(frame)]
                if sum(map(len, parts)) >= BER_CLIP_S * STUDIO_RATE:
                    clip = np.concatenate(parts)[: BER_CLIP_S * STUDIO_RATE].astype(np.float32)
                    # FFmpeg's mix of two like channels is 3 dB louder than either.
                    clip /= np.float32(np.sqrt(min(2, frame.layout.nb_channels)))
                    return clip if np.isfinite(clip).all() and not is_silent(clip) else None
    except (AudioError, av.FFmpegError, ValueError):
        pass
    return None
