"""One immutable file of the index: some masters' peaks and words, and their sorted entries."""

import json
import mmap
import os
import shutil
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..arrays import Bytes, Entries, Floats, Words
from ..fingerprints.fingerprint import Peaks
from ..units import FRAMES_PER_S, SILENT_WORD, THINNING, WORDS_PER_FRAME
from .triplets import KEY_SHIFT, PARTS, STORED_KEYS, entries_of

SEGMENT_VERSION = 2
# A build sorts one part at a time: about 200 MB at this size. Positions would last 27,000 hours.
SEGMENT_S = 5000 * 3600
# Free positions around each master, so that a stray offset cannot name its neighbour.
SPACING_FRAMES = 1024

_SPILL_ENTRIES = 1 << 20
# Candidates fall anywhere, and a page once read would count as this process's memory for good.
_READS_BEFORE_RELEASE = 500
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
    ranks: Bytes
    words: Words


class IndexSegment:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        (start,) = _FOOTER.unpack(self._data[-_FOOTER.size :])
        contents = json.loads(self._data[start : -_FOOTER.size])
        self.keys: list[str] = contents["keys"]
        self._masters = np.frombuffer(self._data, _MASTER, *contents["masters"])
        self.buckets = np.frombuffer(self._data, np.uint32, *contents["buckets"])
        self.entries = np.frombuffer(self._data, np.int64, *contents["entries"])
        self.time_line = np.frombuffer(self._data, np.uint16, *contents["time_line"])
        self.positions = self._masters["position"].copy()
        self.durations_s = self._masters["seconds"].copy()
        self._references_end = contents["time_line"][1]
        self._read: dict[int, Reference] = {}

    def __reduce__(self) -> tuple[type["IndexSegment"], tuple[Path]]:
        return IndexSegment, (self.path,)

    def reference(self, number: int) -> Reference:
        if (known := self._read.get(number)) is not None:
            return known
        if len(self._read) >= _READS_BEFORE_RELEASE:
            self._read.clear()
            self._data.madvise(mmap.MADV_DONTNEED, 0, self._references_end)
        offset, peaks, words, _, seconds = self._masters[number].item()
        data = np.frombuffer(self._data, np.uint8, 10 * peaks + 2 * words, offset)
        known = self._read[number] = Reference(
            key=self.keys[number],
            duration_s=seconds,
            frames=data[: 4 * peaks].view(np.float32),
            octaves=data[4 * peaks : 8 * peaks].view(np.float32),
            strengths=data[8 * peaks : 9 * peaks],
            ranks=data[9 * peaks : 10 * peaks],
            words=data[10 * peaks :].view(np.uint16),
        )
        return known


def write_segment(path: Path, masters: Iterator[Reference]) -> None:
    """Takes masters from the iterator until it ends or the segment is full."""
    keys, rows = [], []
    position = SPACING_FRAMES
    with (
        path.open("wb") as file,
        tempfile.TemporaryFile(dir=path.parent) as scratch,
        tempfile.TemporaryFile(dir=path.parent) as time_line,
    ):
        sorter = _Sorter(scratch)
        time_line.write(_thinned(np.zeros(0, np.uint16), SPACING_FRAMES).data)
        for master in masters:
            peaks = Peaks(master.frames, master.octaves, master.strengths, master.ranks)
            peaks = Peaks._make(column.copy() for column in peaks)  # the kernels' usual type
            offset = _align(file)
            file.writelines(column.tobytes() for column in (*peaks, master.words))
            keys.append(master.key)
            rows.append((offset, len(peaks.frames), len(master.words), position, master.duration_s))
            sorter.add(*entries_of(peaks, position))
            frames = int(master.duration_s * FRAMES_PER_S) // THINNING * THINNING + SPACING_FRAMES
            time_line.write(_thinned(master.words, frames).data)
            position += frames
            if position > SEGMENT_S * FRAMES_PER_S:
                break
        time_line_offset = _align(file)
        time_line.seek(0)
        shutil.copyfileobj(time_line, file)
        entries_offset, count, buckets = _align(file), 0, []
        for entries in sorter.parts():
            buckets.append(count + entries.searchsorted(np.arange(STORED_KEYS) << KEY_SHIFT))
            file.write(entries.data)
            count += len(entries)
        contents = {
            "keys": keys,
            "time_line": (position * WORDS_PER_FRAME // THINNING, time_line_offset),
            "entries": (count, entries_offset),
            "buckets": _append(file, np.concatenate([*buckets, [count]]).astype(np.uint32)),
            "masters": _append(file, np.array(rows, _MASTER)),
        }
        file.write(json.dumps(contents).encode() + _FOOTER.pack(file.tell()))
        file.flush()
        os.fsync(file.fileno())


def _thinned(words: Words, frames: int) -> Words:
    """A master's stretch of the time line, where a position leads straight to its words."""
    stretch = np.full(frames * WORDS_PER_FRAME // THINNING, SILENT_WORD, np.uint16)
    stretch[: len(words[::THINNING])] = words[::THINNING]
    return stretch


class _Sorter:
    """Sorts more entries than memory should hold, by way of a scratch file."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._pending: list[tuple[Bytes, Entries]] = []
        self._pending_count = 0
        self._spills: list[list[int]] = []  # where each part starts in the file, and the end

    def add(self, parts: Bytes, entries: Entries) -> None:
        self._pending.append((parts, entries))
        self._pending_count += len(entries)
        if self._pending_count >= _SPILL_ENTRIES:
            self._spill()

    def parts(self) -> Iterator[Entries]:
        if self._pending:
            self._spill()
        for part in range(PARTS):
            data = bytearray()
            for edges in self._spills:
                self._scratch.seek(edges[part])
                data += self._scratch.read(edges[part + 1] - edges[part])
            entries = np.frombuffer(data, np.int64)
            entries.sort()
            yield entries

    def _spill(self) -> None:
        parts, entries = (np.concatenate(column) for column in zip(*self._pending, strict=True))
        sizes = np.bincount(parts, minlength=PARTS) * entries.itemsize
        self._spills.append(np.cumsum([self._scratch.tell(), *sizes]).tolist())
        self._scratch.write(entries[np.argsort(parts, kind="stable")].data)
        self._pending, self._pending_count = [], 0


def _align(file: IO[bytes]) -> int:
    file.write(bytes(-file.tell() % 8))
    return file.tell()


def _append(file: IO[bytes], array: np.ndarray) -> tuple[int, int]:
    """Writes an array, and gives its length and offset."""
    offset = _align(file)
    file.write(array.view(np.uint8).data)
    return len(array), offset
