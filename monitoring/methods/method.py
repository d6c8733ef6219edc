"""What every method offers. Audio is mono at the engine's RATE throughout."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from monitoring.engine.arrays import Flags, Floats
from monitoring.engine.errors import AudioError
from monitoring.engine.units import RATE

from .prints import Print

SILENT_CLIP_DB = -70  # dBFS


class Hit(NamedTuple):
    """A short stretch of a query that the method's own rule gives to a master."""

    master: str
    start_s: float
    end_s: float
    master_start_s: float
    margin: float  # how far inside the threshold, from 0 to 1
    ber: float | None = None
    tempo: float | None = None  # None where the method does not measure it
    pitch: float = 1.0


@dataclass(frozen=True, eq=False)
class Comparison:
    """A method's verdict on whether two clips are the same sound."""

    match: bool
    value: float  # of the method's measure
    # Where the two clips are most alike, if anywhere.
    starts_s: tuple[float, float] | None = None
    durations_s: tuple[float, float] = (0.0, 0.0)
    patterns: tuple[Flags, Flags] | None = None  # the bits there, of shape (bits, frames)
    tempo: float | None = None  # of the first clip, against the second
    pitch: float | None = None

    @property
    def bits(self) -> int | None:
        return self.patterns[0].size if self.patterns else None

    @property
    def ber(self) -> float | None:
        return float(np.not_equal(*self.patterns).mean()) if self.patterns else None

    def swapped(self) -> "Comparison":
        """Return the comparison as it would be with the clips the other way round."""
        return Comparison(
            match=self.match,
            value=self.value,
            starts_s=self.starts_s and self.starts_s[::-1],
            durations_s=self.durations_s[::-1],
            patterns=self.patterns and self.patterns[::-1],
            tempo=self.tempo and 1 / self.tempo,
            pitch=self.pitch and 1 / self.pitch,
        )


class Catalogue(ABC):
    """Masters' prints, laid out for one method's search."""

    def __init__(self, prints: Mapping[str, Print]) -> None:
        self.keys = list(prints)
        self.durations_s = {key: each.duration_s for key, each in prints.items()}
        # Where each master starts among the rows of all, and lastly their total.
        self.starts = np.cumsum([0, *(len(each.rows) for each in prints.values())])
        self.rows = np.concatenate([each.rows for each in prints.values()])

    def numbers_of(self, positions: np.ndarray) -> np.ndarray:
        """Return the number of the master to which each of these rows belongs."""
        return self.starts.searchsorted(positions, "right") - 1

    @abstractmethod
    def search(self, samples: Floats) -> list[Hit]:
        """Return the hits in up to a few minutes of audio, timed from its start."""

    def identify(self, samples: Floats) -> str | None:
        """Return the one master that a clip is taken for, or None."""
        support: dict[str, float] = defaultdict(float)
        for hit in self.search(samples):
            support[hit.master] += (hit.end_s - hit.start_s) * (1 + hit.margin)
        return max(support, key=support.__getitem__, default=None)


class Method(ABC):
    """A way to fingerprint and compare audio. `Choice.load` checks the options and makes one."""

    name: ClassVar[str]  # that of its module
    shortest_s: ClassVar[float]  # the least audio that it can judge
    context_s: ClassVar[float]  # how far stretches of a long recording must overlap
    measure: str  # what the threshold applies to
    threshold: float

    def __init__(self, *, threshold: float | None = None) -> None:
        if threshold is not None:
            self.threshold = threshold

    @property
    def print_kind(self) -> str:
        """Prints of one kind are interchangeable. A change to how they are made needs another."""
        return f"{self.name}.v1"

    def fingerprint(self, samples: Floats) -> Print:
        """Return what is stored of a master."""
        return Print(self.stored_rows(samples), len(samples) / RATE)

    def check_clip(self, samples: Floats) -> None:
        self.check_length(len(samples) / RATE)
        if is_silent(samples):
            raise AudioError(f"silent: {self.name} needs sound above {SILENT_CLIP_DB} dBFS")

    def check_length(self, duration_s: float) -> None:
        if duration_s < self.shortest_s:
            has_s, needed_s = np.floor(duration_s * 100) / 100, np.ceil(self.shortest_s * 100) / 100
            raise AudioError(
                f"too short: it lasts {has_s:g} s, and {self.name} needs {needed_s:g} s"
            )

    @abstractmethod
    def stored_rows(self, samples: Floats) -> np.ndarray:
        """Return a print's rows as a structured array: empty if the audio is too short."""

    @abstractmethod
    def catalogue(self, prints: Mapping[str, Print]) -> Catalogue:
        """Lay out the prints of one master or more for searching."""

    @abstractmethod
    def compare(self, first: Floats, second: Floats) -> Comparison:
        """Compare two clips that have passed `check_clip`."""


def is_silent(samples: Floats) -> bool:
    """Whether no second rises above SILENT_CLIP_DB. A constant offset is not sound."""
    seconds = (samples[start : start + RATE] for start in range(0, len(samples), RATE))
    return all(second.var() <= 10 ** (SILENT_CLIP_DB / 10) for second in seconds)
