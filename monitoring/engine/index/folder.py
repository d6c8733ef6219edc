"""The index: a folder of segments, kept in step with the catalogue.

It is derived data. New masters go into a new segment, and small segments are merged into it at
once. Large merges are left to `merge_index`, which works beside the readers and swaps its result
in. A removed master is masked at once and dropped at its segment's next merge.
"""

import json
import re
import tempfile
import uuid
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ..fingerprints.fingerprint import FORMAT_VERSION, Fingerprint
from .checksums import add_checksum_to_name, is_intact, stamp
from .segment import SEGMENT_CAPACITY_S, SEGMENT_VERSION, IndexSegment, Reference, write_segment

# Segments of up to this much audio are merged as masters are added. That takes well under a second.
PROMPT_MERGE_S = 20 * 3600
# A segment joins the smaller ones once it is no more than this many times their size.
MERGE_RATIO = 4
# A segment is rewritten once less than this share of its masters is still wanted.
LEAST_LIVE_SHARE = 0.5

SEGMENT_NAME = re.compile(r"[0-9a-f]{32}-[0-9a-f]{8}\.segment")

_VERSION = [FORMAT_VERSION, SEGMENT_VERSION]
_MANIFEST = "manifest.json"


class Index:
    """The masters that may match, as they were when it was opened."""

    def __init__(self, segments: Sequence[IndexSegment], keys: Iterable[str]) -> None:
        wanted = set(keys)
        self.segments = list(segments)
        self._places = {
            key: (segment, number)
            for segment in segments
            for number, key in enumerate(segment.keys)
            if key in wanted
        }
        # A merge beside an upload can leave a master in two segments. It answers from one.
        homes = {key: segment for key, (segment, _) in self._places.items()}
        # For each segment, an array of shape (masters,): whether a search may find that master.
        self.active = [np.array([homes.get(key) is s for key in s.keys], bool) for s in segments]

    def __len__(self) -> int:
        return len(self._places)

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def keys(self) -> list[str]:
        return list(self._places)

    def durations_s(self) -> dict[str, float]:
        """Return the length of each master that is searched for, by its key."""
        return {
            segment.keys[number]: segment.durations_s[number]
            for segment, active in zip(self.segments, self.active, strict=True)
            for number in np.flatnonzero(active)
        }

    def reference(self, key: str) -> Reference:
        """Return a master's peaks and words."""
        segment, number = self._places[key]
        return segment.reference(number)

    def searching_only(self, keys: Sequence[str]) -> "Index":
        """Return an index that searches for these masters alone, and so costs less.

        It can still follow a known play of any other master.
        """
        with tempfile.TemporaryDirectory() as folder:  # a mapped file outlives its name
            paths = _write(Path(folder), map(self.reference, keys), ".segment")
            narrowed = Index([IndexSegment(path) for path in paths], keys)
        narrowed._places = self._places
        return narrowed


def sync_index(folder: Path, keys: Iterable[str], load: Callable[[str], Fingerprint]) -> Index:
    """Bring the folder up to date, and return the index of exactly these masters.

    `load` is asked for the fingerprint of each master that must be written. This is safe against
    other processes and against being killed. A segment that is missing or has been altered is
    written again.
    """
    wanted = dict.fromkeys(keys)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        listed = _read_manifest(folder)
        segments = _open(folder, listed)
        held = {key for segment in segments for key in segment.keys}
        if new := [key for key in wanted if key not in held]:
            merged = _worth_merging(segments, wanted, new_count=len(new), most_s=PROMPT_MERGE_S)
            masters = chain(
                _masters_in(merged, wanted), (_reference(key, load(key)) for key in new)
            )
            written = _write(folder, masters, ".segment")
            segments = [s for s in segments if s not in merged] + [IndexSegment(p) for p in written]
        if _stamps(segments) != listed:
            _write_manifest(folder, segments)
        return Index(segments, wanted)


def merge_index(folder: Path, keys: Iterable[str]) -> int:
    """Merge segments, since each adds to the cost of a search. Return how many were replaced."""
    wanted = set(keys)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / "merge-lock", blocking=False):
            for left_over in folder.glob("*.merging"):
                left_over.unlink()
            with FileLock(folder / "lock"):
                segments = _open(folder, _read_manifest(folder))
            merged = _worth_merging(segments, wanted, new_count=0, most_s=SEGMENT_CAPACITY_S)
            if not merged:
                return 0
            written = _write(folder, _masters_in(merged, wanted), ".merging")
            with FileLock(folder / "lock"):
                names = {segment.path.name for segment in merged}
                kept = [
                    s for s in _open(folder, _read_manifest(folder)) if s.path.name not in names
                ]
                added = [
                    IndexSegment(path.rename(path.with_suffix(".segment"))) for path in written
                ]
                _write_manifest(folder, added + kept)
            return len(merged)
    except Timeout:
        return 0  # Another process is at it.


def held_segments(folder: Path) -> list[IndexSegment]:
    """Return the segments that the manifest lists and that are intact."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        listed = _read_manifest(folder)
        segments = _open(folder, listed)
        if _stamps(segments) != listed:
            _write_manifest(folder, segments)
        return segments


def adopt_segments(folder: Path, paths: Iterable[Path]) -> None:
    """Make these files the whole index at once. They must be intact, and on the same disk."""
    with FileLock(folder / "lock"):
        moved = [p if p.parent == folder else p.rename(folder / p.name) for p in paths]
        _write_manifest(folder, [IndexSegment(path) for path in moved if path.exists()])


def _open(folder: Path, listed: dict[str, list[int]]) -> list[IndexSegment]:
    return [
        IndexSegment(folder / name) for name in listed if is_intact(folder / name, listed[name])
    ]


def _worth_merging(
    segments: list[IndexSegment], wanted: Container[str], new_count: int, most_s: float
) -> list[IndexSegment]:
    """Choose the segments to rewrite as one, together with `new_count` new masters.

    These are the smallest, for as long as each is not much larger than those chosen before it, and
    any that are under LEAST_LIVE_SHARE. They hold no more than `most_s` of audio.
    """
    chosen, count, seconds = [], new_count, 0.0
    has_waste = False
    for segment in sorted(segments, key=lambda segment: len(segment.keys)):
        live = np.array([key in wanted for key in segment.keys], bool)
        is_wasteful, live_s = (
            live.sum() < LEAST_LIVE_SHARE * len(live),
            segment.durations_s[live].sum(),
        )
        is_small = live.sum() <= MERGE_RATIO * count or not count
        if (is_small or is_wasteful) and seconds + live_s <= most_s:
            chosen.append(segment)
            count, seconds = count + live.sum(), seconds + live_s
            has_waste = has_waste or is_wasteful
        elif not new_count and len(chosen) == 1 and not has_waste:
            chosen, count, seconds = [segment], live.sum(), live_s  # look for a pair further up
    return chosen if new_count or has_waste or len(chosen) > 1 else []


def _masters_in(segments: list[IndexSegment], wanted: Container[str]) -> Iterator[Reference]:
    """Yield each wanted master of these segments once."""
    seen = set()
    for segment in segments:
        for number, key in enumerate(segment.keys):
            if key in wanted and key not in seen:
                seen.add(key)
                yield segment.reference(number)


def _reference(key: str, master: Fingerprint) -> Reference:
    return Reference(key, master.duration_s, *master.peaks, master.words)


def _write(folder: Path, masters: Iterator[Reference], suffix: str) -> list[Path]:
    """Write the masters into as many segments as they need, and return the paths."""
    paths = []
    for first in masters:
        path = folder / f"{uuid.uuid4().hex}{suffix}"
        write_segment(path, chain([first], masters))
        paths.append(add_checksum_to_name(path))
    return paths


def _stamps(segments: list[IndexSegment]) -> dict[str, list[int] | None]:
    return {segment.path.name: stamp(segment.path) for segment in segments}


def _read_manifest(folder: Path) -> dict[str, list[int]]:
    """Return each listed segment's stamp by its name; nothing if the manifest is unusable."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        listed = manifest["segments"] if manifest["version"] == _VERSION else {}
        return {name: listed[name] for name in listed if SEGMENT_NAME.fullmatch(name)}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}


def _write_manifest(folder: Path, segments: list[IndexSegment]) -> None:
    """Replace the manifest in one step, and delete the segments that it does not list."""
    listed = _stamps(segments)
    draft = folder / f"{_MANIFEST}.new"
    draft.write_text(json.dumps({"version": _VERSION, "segments": listed}))
    draft.replace(folder / _MANIFEST)
    # A process that has one of these mapped keeps its contents.
    for path in folder.glob("*.segment"):
        if path.name not in listed:
            path.unlink()
