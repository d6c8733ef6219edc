"""The time line on which a broadcast or a show is laid down."""

import sys
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.airbench import corpus
from benchmarks.airbench.audio import RATE, encode, levelled
from benchmarks.airbench.building import Build


class Programme:
    """One file of air. Positions and lengths are in samples.

    Its random numbers depend only on the seed and its name, so it comes out the same whichever
    others are built beside it.
    """

    def __init__(self, name: str, build: Build) -> None:
        self.name, self.build = name, build
        self.file_name = f"{name}.mp3"
        self.rng = np.random.default_rng([build.seed, zlib.crc32(name.encode())])
        self.speech = corpus.speech(build.speech)
        self.parts: list[tuple[int, np.ndarray]] = []
        self.now = 0
        self.truth: list[list[str]] = []

    def talk(self, count: int) -> np.ndarray:
        """So many samples of a presenter, from anywhere in the speech."""
        if count >= len(self.speech):
            sys.exit(
                f"`{self.name}` needs {count / RATE:.0f} s of speech, and {self.build.speech} "
                "has less. Choose another package."
            )
        start = self.rng.integers(len(self.speech) - count)
        return levelled(self.speech[start : start + count])

    def add(self, audio: np.ndarray, at: int | None = None) -> int:
        """Airs it next, or lays it over what is there from `at`. Returns where it starts."""
        start = self.now if at is None else at
        self.parts.append((start, audio))
        self.now = max(self.now, start + len(audio))
        return start

    def write(self, noise_db: float, *ffmpeg_options: str) -> None:
        mix = levelled(self.rng.standard_normal(self.now, np.float32), noise_db)
        for start, audio in self.parts:
            mix[start : start + len(audio)] += audio
        encode(mix, self.build.out / "air" / self.file_name, *ffmpeg_options)


def shuffled(paths: Iterable[Path], rng: np.random.Generator) -> list[Path]:
    listed = list(paths)
    return [listed[place] for place in rng.permutation(len(listed))]
