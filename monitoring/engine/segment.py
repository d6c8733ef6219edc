"""One immutable file of the index: some masters' peaks and words, and their sorted entries."""

import json
import mmap
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from .arrays import Bytes, Floats, Words
from .fingerprint import Fingerprint
from .triplets import KEY_SHIFT, KEYS, POSITION_BITS, entries_of
from .units import FRAMES_PER_S

SEGMENT_VERSION = 1
# Bounds the memory of a build (8 bytes an entry, twice), and stays well inside a position's bits.
SEGMENT_S = 400 * 3600
# Free positions around each master, so that a stray offset cannot name its neighbour.
SPACING_FRAMES = 1024

_FOOTER = struct.Struct("<Q")  # where the table of contents starts
_MASTER = np.dtype(
    [("offset", "<i8"), ("peaks", "<i8"), ("words", "<i8"), ("position", "<i8"), ("seconds", "<f8")]
)


class Reference(NamedTuple):
    """A master as the matcher reads it."""

    key: str
    duration_s: float
    frames: Floats
    octaves: Floats
    strengths: Bytes
    words: Words


class Segment:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        (start,) = _FOOTER.unpack(self._data[-_FOOTER.size :])
        contents = json.loads(self._data[start : -_FOOTER.size])
        self.keys: list[str] = contents["keys"]
        self._masters = np.frombuffer(self._data, _MASTER, *contents["masters"])
        self.buckets = np.frombuffer(self._data, np.uint32, *contents["buckets"])
        self.entries = np.frombuffer(self._data, np.uint64, *contents["entries"])
        self.positions = self._masters["position"].copy()
        self.durations_s = self._masters["seconds"].copy()

    def __reduce__(self) -> tuple[type["Segment"], tuple[Path]]:
        return Segment, (self.path,)

    def reference(self, number: int) -> Reference:
        offset, peaks, words, _, seconds = self._masters[number].item()
        frames, octaves = np.frombuffer(self._data, np.float32, 2 * peaks, offset).reshape(2, -1)
        stored = np.frombuffer(self._data, np.uint16, words, offset + 8 * peaks)
        strengths = np.frombuffer(self._data, np.uint8, peaks, offset + 8 * peaks + 2 * words)
        return Reference(self.keys[number], seconds, frames, octaves, strengths, stored)


def write_segment(path: Path, masters: Iterator[tuple[str, Fingerprint]]) -> None:
    """Takes masters from the iterator until it ends or the segment is full."""
    keys, rows, parts = [], [], [np.zeros(0, np.uint64)]
    position = SPACING_FRAMES
    with path.open("wb") as file:
        for key, master in masters:
            peaks = master.peaks
            _, offset = _append(file, np.concatenate([peaks.frames, peaks.octaves]))
            file.write(master.words.tobytes() + peaks.strengths.tobytes())
            keys.append(key)
            rows.append((offset, len(peaks.frames), len(master.words), position, master.duration_s))
            parts.append(entries_of(peaks, position))
            position += int(master.duration_s * FRAMES_PER_S) + SPACING_FRAMES
            if position >= 1 << POSITION_BITS:
                raise ValueError(f"master {key} is too long to index")
            if position > SEGMENT_S * FRAMES_PER_S:
                break
        entries = np.concatenate(parts)
        parts.clear()
        entries.sort()
        buckets = np.searchsorted(entries, np.arange(KEYS + 1, dtype=np.uint64) << KEY_SHIFT)
        contents = {
            "keys": keys,
            "masters": _append(file, np.array(rows, _MASTER)),
            "buckets": _append(file, buckets.astype(np.uint32)),
            "entries": _append(file, entries),
        }
        file.write(json.dumps(contents).encode() + _FOOTER.pack(file.tell()))
        file.flush()
        os.fsync(file.fileno())


def _append(file: IO[bytes], array: np.ndarray) -> tuple[int, int]:
    """Writes an array on an 8-byte boundary, and gives its length and offset."""
    file.write(bytes(-file.tell() % 8))
    offset = file.tell()
    file.write(array.view(np.uint8).data)
    return len(array), offset
