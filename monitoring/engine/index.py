"""The index: a folder of segments, kept in step with the catalogue.

It is derived data. New masters go into a new segment, into which smaller recent ones are merged,
so each master is rewritten a logarithmic number of times. A removed master is masked at once and
dropped at its segment's next rewrite.
"""

import json
import uuid
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
from filelock import FileLock

from .fingerprint import FORMAT_VERSION, Fingerprint
from .segment import SEGMENT_S, SEGMENT_VERSION, Reference, Segment, write_segment

_VERSION = [FORMAT_VERSION, SEGMENT_VERSION]
_MANIFEST = "manifest.json"


class Index:
    """The masters that may match, as they were when it was opened."""

    def __init__(self, segments: Sequence[Segment], keys: Iterable[str]) -> None:
        wanted = set(keys)
        self.segments = list(segments)
        self.active = [np.array([key in wanted for key in s.keys], bool) for s in segments]
        self._places = {
            key: (segment, number)
            for segment in segments
            for number, key in enumerate(segment.keys)
            if key in wanted
        }

    def __len__(self) -> int:
        return len(self._places)

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def keys(self) -> list[str]:
        return list(self._places)

    def shortest_first(self) -> list[str]:
        lengths = {key: segment.durations_s[n] for key, (segment, n) in self._places.items()}
        return sorted(lengths, key=lambda key: (lengths[key], key))

    def reference(self, key: str) -> Reference:
        segment, number = self._places[key]
        return segment.reference(number)


def sync_index(folder: Path, keys: Iterable[str], load: Callable[[str], Fingerprint]) -> Index:
    """The index of exactly these masters. `load` gives the fingerprints that must be written.

    Safe against other processes and against being killed; a segment that is missing or has been
    altered is written again.
    """
    wanted = dict.fromkeys(keys)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        listed = _read_manifest(folder)
        segments = [
            Segment(folder / name)
            for name, stamp in listed.items()
            if _stamp(folder / name) == stamp
        ]
        held = {key for segment in segments for key in segment.keys}
        new = [key for key in wanted if key not in held]
        if new:
            segments = _add(folder, segments, new, wanted, load)
        if [segment.path.name for segment in segments] != list(listed):
            _write_manifest(folder, segments)
        return Index(segments, wanted)


def _add(
    folder: Path,
    segments: list[Segment],
    new: list[str],
    wanted: dict[str, None],
    load: Callable[[str], Fingerprint],
) -> list[Segment]:
    def live_keys(segment: Segment) -> list[str]:
        return [key for key in segment.keys if key in wanted]

    kept = []
    for segment in sorted(segments, key=lambda segment: len(segment.keys)):
        live = live_keys(segment)
        is_small = len(live) <= 2 * len(new) and segment.durations_s.sum() < SEGMENT_S / 2
        if is_small or 2 * len(live) < len(segment.keys):
            new = live + new
        else:
            kept.append(segment)
    masters = ((key, load(key)) for key in new)
    for first in masters:
        path = folder / f"{uuid.uuid4().hex}.segment"
        write_segment(path, chain([first], masters))
        kept.append(Segment(path))
    return kept


def _stamp(path: Path) -> list[int] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _read_manifest(folder: Path) -> dict[str, list[int]]:
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        return dict(manifest["segments"]) if manifest["version"] == _VERSION else {}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}


def _write_manifest(folder: Path, segments: list[Segment]) -> None:
    listed = {segment.path.name: _stamp(segment.path) for segment in segments}
    draft = folder / f"{_MANIFEST}.new"
    draft.write_text(json.dumps({"version": _VERSION, "segments": listed}))
    draft.replace(folder / _MANIFEST)
    # A process that has one of these mapped keeps its contents.
    for path in folder.glob("*.segment"):
        if path.name not in listed:
            path.unlink()
