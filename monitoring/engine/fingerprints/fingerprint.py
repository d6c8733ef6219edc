"""What is kept of a stretch of audio, and its stored form."""

import struct
import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bytes, Flags, Floats, Words
from ..errors import FingerprintError
from ..units import FRAMES_PER_S, WORDS_PER_S

FORMAT_VERSION = 1

# The precision to which peaks are stored.
TIME_STEPS = 8  # to a frame
OCTAVE_STEPS = 256  # to an octave
STRENGTH_STEPS = 8  # to one unit of the natural logarithm of power, so a step is 0.54 dB
STRENGTH_FLOOR = -8.0  # the logarithm that is stored as strength zero
STRENGTH_LEVELS = 256  # A strength is one byte.
_RANK_BITS = 4

# These limits are beyond what audio can give. Kernels check no index, so stored bytes that exceed
# them are refused.
_LONGEST_S = 24 * 3600
_MOST_PEAKS_PER_FRAME = 256
_LOWEST_OCTAVE, _HIGHEST_OCTAVE = 2, 9

_MAGIC = b"ATFP"
_HEADER = struct.Struct("<4sHdIII")  # magic, version, seconds; counts of peaks, words and levels


class Peaks(NamedTuple):
    """Spectral peaks in order of time, as four parallel arrays of shape (peaks,)."""

    frames: Floats  # the time, in fractional frames
    octaves: Floats  # the frequency, as log2 of the fractional FFT bin
    strengths: Bytes  # the whitened level, in steps of 0.54 dB
    ranks: Bytes  # how many stronger peaks lie nearby

    def where(self, chosen: Flags | slice) -> "Peaks":
        """Return the peaks that a mask or a slice selects."""
        return Peaks._make(column[chosen] for column in self)

    def between(self, first_frame: float, end_frame: float) -> "Peaks":
        """Return the peaks from `first_frame` up to, but not including, `end_frame`."""
        first, end = np.searchsorted(self.frames, np.array([first_frame, end_frame], np.float32))
        return self.where(slice(first, end))

    def moved(self, frames: float) -> "Peaks":
        """Return the same peaks, so many frames later."""
        return self._replace(frames=self.frames + np.float32(frames))

    @staticmethod
    def joined(parts: "list[Peaks]") -> "Peaks":
        """Concatenate peaks. The parts must be in order of time."""
        return Peaks._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """A master, or a block of air. Peaks, words and levels count from its own start."""

    start_s: float  # on the caller's time line
    duration_s: float
    peaks: Peaks
    words: Words  # shape (words,), at WORDS_PER_S
    levels_db: NDArray[np.int8]  # shape (seconds,): the RMS level in dBFS
    samples: Floats | None = None  # the audio, while it is at hand; never stored

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def at(self, start_s: float) -> "Fingerprint":
        """Return the same fingerprint with another start."""
        return replace(self, start_s=start_s)

    def to_bytes(self) -> bytes:
        """Return the stored form: a header, then the compressed columns. The start is left out."""
        frames, octaves, strengths, ranks = self.peaks
        ticks = np.diff(np.rint(frames * TIME_STEPS).astype(np.int64), prepend=0)
        packed = np.rint(octaves * OCTAVE_STEPS).astype("<u2") << _RANK_BITS | ranks
        # Neighbouring words share most bits, and bytes of like weight compress best together.
        changes = self.words ^ np.append(np.uint16(0), self.words)[:-1]
        columns = (ticks.astype("<u4"), packed, strengths, changes.astype("<u2"), self.levels_db)
        body = b"".join(c.view(np.uint8).reshape(-1, c.itemsize).T.tobytes() for c in columns)
        counts = (len(frames), len(self.words), len(self.levels_db))
        return _HEADER.pack(_MAGIC, FORMAT_VERSION, self.duration_s, *counts) + zlib.compress(body)

    @staticmethod
    def from_bytes(data: bytes, start_s: float = 0.0) -> "Fingerprint":
        """Read the stored form. Raises FingerprintError if it is damaged or of another format."""
        if len(data) < _HEADER.size or not data.startswith(_MAGIC):
            raise FingerprintError("not a fingerprint")
        _, version, duration_s, peaks, words, levels = _HEADER.unpack_from(data)
        if version != FORMAT_VERSION:
            raise FingerprintError(
                f"fingerprint of format {version}; this release reads format {FORMAT_VERSION}"
            )
        if not _counts_agree(duration_s, peaks, words, levels):
            raise FingerprintError("damaged fingerprint")
        layout = [("<u4", peaks), ("<u2", peaks), ("u1", peaks), ("<u2", words), ("i1", levels)]
        ticks, packed, strengths, changes, levels_db = _columns(data[_HEADER.size :], layout)
        if peaks and not _peaks_lie_within(duration_s, ticks, packed >> _RANK_BITS):
            raise FingerprintError("damaged fingerprint")
        return Fingerprint(
            start_s,
            duration_s,
            Peaks(
                frames=(np.cumsum(ticks) / TIME_STEPS).astype(np.float32),
                octaves=((packed >> _RANK_BITS) / OCTAVE_STEPS).astype(np.float32),
                strengths=strengths,
                ranks=(packed & (1 << _RANK_BITS) - 1).astype(np.uint8),
            ),
            np.bitwise_xor.accumulate(changes),
            levels_db,
        )


def _counts_agree(duration_s: float, peaks: int, words: int, levels: int) -> bool:
    """Whether the header's counts fit its duration. No checksum covers the header."""
    return (
        0 < duration_s <= _LONGEST_S
        and abs(levels - duration_s) <= 1
        and -WORDS_PER_S <= words - duration_s * WORDS_PER_S <= 1
        and peaks <= (duration_s * FRAMES_PER_S + 1) * _MOST_PEAKS_PER_FRAME
    )


def _peaks_lie_within(duration_s: float, ticks: np.ndarray, octave_steps: np.ndarray) -> bool:
    return bool(
        ticks.sum(dtype=np.int64) <= (duration_s * FRAMES_PER_S + 1) * TIME_STEPS
        and octave_steps.min() >= _LOWEST_OCTAVE * OCTAVE_STEPS
        and octave_steps.max() <= _HIGHEST_OCTAVE * OCTAVE_STEPS
    )


def _columns(compressed: bytes, layout: list[tuple[str, int]]) -> list[np.ndarray]:
    """Decompress the body into arrays. `layout` gives the dtype and the length of each."""
    sizes = [np.dtype(kind).itemsize * count for kind, count in layout]
    inflater = zlib.decompressobj()
    try:
        body = np.frombuffer(inflater.decompress(compressed, sum(sizes) + 1), np.uint8)
    except zlib.error as error:
        raise FingerprintError("damaged fingerprint") from error
    if len(body) != sum(sizes) or not inflater.eof:
        raise FingerprintError("damaged fingerprint")
    return [
        planes.reshape(np.dtype(kind).itemsize, count).T.copy().view(kind).ravel()
        for planes, (kind, count) in zip(np.split(body, np.cumsum(sizes)[:-1]), layout, strict=True)
    ]
