"""Reads and writes one immutable file of the index.

In order, the file holds each master's peaks and words, then the arrays that `IndexSegment`
describes, then a table of contents in JSON, and last the offset of that table. The masters lie one
after another on the segment's time line, and a position is a frame on that line.
"""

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
SEGMENT_CAPACITY_S = 5000 * 3600
# Free positions around each master, so that a stray offset cannot name its neighbour.
SPACING_FRAMES = 1024

_SPILL_ENTRIES = 1 << 20  # held in memory before they go to the scratch file
_ALIGNMENT_BYTES = 8  # of each array in the file
# Candidates fall anywhere, and a page once read would count as this process's memory for good.
_READS_BEFORE_RELEASE = 500
_FOOTER = struct.Struct("<Q")  # where the table of contents starts
_MASTER = np.dtype(
    [("offset", "<i8"), ("peaks", "<i8"), ("words", "<i8"), ("position", "<i8"), ("seconds", "<f8")]
)


class Reference(NamedTuple):
    """A master as the matcher reads it: the columns of its `Peaks`, and its words."""

    key: str
    duration_s: float
    frames: Floats
    octaves: Floats
    strengths: Bytes
    ranks: Bytes
    words: Words


class IndexSegment:
    """A segment's file, mapped into memory. Masters are numbered in the order of `keys`.

    entries         shape (entries,): the packed triplets, sorted by key
    buckets         where each key's entries start, and lastly their total
    thinned_words   every fourth word of the whole time line, with silence between masters
    positions       shape (masters,): where each master starts on the time line
    durations_s     shape (masters,)
    """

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
        self.thinned_words = np.frombuffer(self._data, np.uint16, *contents["time_line"])
        self.positions = self._masters["position"].copy()
        self.durations_s = self._masters["seconds"].copy()
        self._references_end = contents["time_line"][1]
        self._read: dict[int, Reference] = {}

    def __reduce__(self) -> tuple[type["IndexSegment"], tuple[Path]]:
        return IndexSegment, (self.path,)

    def reference(self, number: int) -> Reference:
        """Return a master's arrays, as read-only views of the file."""
        if (known := self._read.get(number)) is not None:
            return known
        if len(self._read) >= _READS_BEFORE_RELEASE:
            self._read.clear()
            self._data.madvise(mmap.MADV_DONTNEED, 0, self._references_end)
        offset, peaks, words, _, seconds = self._masters[number].item()
        # A peak takes 4 + 4 + 1 + 1 bytes, column by column, and a word takes 2.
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
    """Write a segment, taking masters from the iterator until it ends or the segment is full."""
    keys, rows = [], []
    position = SPACING_FRAMES
    with (
        path.open("wb") as file,
        tempfile.TemporaryFile(dir=path.parent) as scratch,
        tempfile.TemporaryFile(dir=path.parent) as thinned_words,
    ):
        sorter = _Sorter(scratch)
        thinned_words.write(_thinned(np.zeros(0, np.uint16), SPACING_FRAMES).data)
        for master in masters:
            peaks = Peaks(master.frames, master.octaves, master.strengths, master.ranks)
            peaks = Peaks._make(column.copy() for column in peaks)  # the kernels' usual type
            offset = _align(file)
            file.writelines(column.tobytes() for column in (*peaks, master.words))
            keys.append(master.key)
            rows.append((offset, len(peaks.frames), len(master.words), position, master.duration_s))
            sorter.add(*entries_of(peaks, position))
            frames = int(master.duration_s * FRAMES_PER_S) // THINNING * THINNING + SPACING_FRAMES
            thinned_words.write(_thinned(master.words, frames).data)
            position += frames
            if position > SEGMENT_CAPACITY_S * FRAMES_PER_S:
                break
        time_line_offset = _align(file)
        thinned_words.seek(0)
        shutil.copyfileobj(thinned_words, file)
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
    """Return every fourth word of a master, padded with silence to last `frames`."""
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
        """Yield the sorted entries of each part in turn."""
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
    """Pad the file up to where an array may start, and return that offset."""
    file.write(bytes(-file.tell() % _ALIGNMENT_BYTES))
    return file.tell()


def _append(file: IO[bytes], array: np.ndarray) -> tuple[int, int]:
    """Write an array, and return its length and its offset."""
    offset = _align(file)
    file.write(array.view(np.uint8).data)
    return len(array), offset
