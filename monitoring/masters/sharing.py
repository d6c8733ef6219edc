"""Machines share their index through the file storage, so that a segment is built and merged once.

Whoever merges publishes a layout: a numbered list of segments. The others change over to it, and
build only what has been registered since. All of it is a cache, and may be deleted at any time.
"""

import json
import logging
import re
import shutil
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone
from filelock import FileLock

from catalog import storage
from catalog.models import Master
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION
from monitoring.engine.index.checksums import is_intact
from monitoring.engine.index.folder import SEGMENT_NAME, adopt_segments, held_segments
from monitoring.engine.index.segment import SEGMENT_VERSION, IndexSegment
from monitoring.stored import SHARED_INDEX

logger = logging.getLogger(__name__)

# A younger file that no layout names may belong to one that is being published.
UNLISTED_KEPT = timedelta(hours=2)

_VERSION = [FORMAT_VERSION, SEGMENT_VERSION]
_LAYOUT_NAME = re.compile(r"layout-(\d{10})\.json", re.ASCII)


class Layout(NamedTuple):
    number: int = 0
    segments: Sequence[str] = ()
    masters: int = 0


def follow_layout(folder: Path, keys: Collection[str]) -> None:
    """Takes the published segments, if they are new to this machine or it has lost some."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "fetch-lock"):
        layout, held = _newest_layout(), held_segments(folder)
        if not layout.segments:
            return
        lacking = set(keys).difference(*(segment.keys for segment in held))
        if _is_followed(folder, layout) and len(lacking) <= max(0, len(keys) - layout.masters):
            return
        arrivals = folder / "arriving"
        shutil.rmtree(arrivals, ignore_errors=True)  # left by a process that was killed
        arrivals.mkdir()
        own = {segment.path.name: segment.path for segment in held}
        paths = [own.get(name) or _fetch(arrivals / name) for name in layout.segments]
        if any(paths):
            adopt_segments(folder, filter(None, paths))
        shutil.rmtree(arrivals)
        _note_followed(folder, layout)


def publish_layout(folder: Path) -> bool:
    """Offers this machine's segments to the others. False if there was nothing new to offer."""
    with FileLock(folder / "fetch-lock"):
        newest, held = _newest_layout(), held_segments(folder)
        if newest.segments and not _is_followed(folder, newest):
            return False  # another machine has just merged
    names = sorted(segment.path.name for segment in held)
    layout = Layout(newest.number + 1, names, sum(len(segment.keys) for segment in held))
    is_new = _upload(held) and names != list(newest.segments) and _store_layout(layout)
    if is_new:
        _note_followed(folder, layout)
    _delete_unlisted()
    return is_new


def _fetch(path: Path) -> Path | None:
    name = SHARED_INDEX + path.name
    try:
        with default_storage.open(name) as stored, path.open("wb") as copy:
            shutil.copyfileobj(stored, copy, 1 << 20)
    except FileNotFoundError:
        logger.warning("%s is missing from storage, and is built again", name)
        return None
    if is_intact(path) and _is_of_this_catalogue(IndexSegment(path)):
        logger.info("Fetched %s", name)
        return path
    logger.warning("%s is damaged in storage, and is built again", name)
    default_storage.delete(name)
    return None


def _is_of_this_catalogue(segment: IndexSegment) -> bool:
    """The storage may have outlived a database, as when an older backup is restored."""
    return not set(segment.keys).difference(Master.objects.values_list("sha256", flat=True))


def _upload(segments: Sequence[IndexSegment]) -> bool:
    try:
        for segment in segments:
            with segment.path.open("rb") as file:
                storage.store(SHARED_INDEX + segment.path.name, File(file))
    except FileNotFoundError:
        return False  # a new master has been merged into it meanwhile
    return True


def _store_layout(layout: Layout) -> bool:
    """Of two machines that publish the same number, only one gets its name."""
    name = _layout_name(layout.number)
    contents = {"version": _VERSION, "segments": layout.segments, "masters": layout.masters}
    stored_as = default_storage.save(name, ContentFile(json.dumps(contents).encode()))
    if stored_as != name:
        default_storage.delete(stored_as)
    return stored_as == name


def _delete_unlisted() -> None:
    """The layout before the newest stays, for machines that are still fetching it."""
    names = _stored_names()
    kept = set()
    for number in _layout_numbers(names)[-2:]:
        kept |= {_layout_name(number), *(SHARED_INDEX + s for s in _read_layout(number).segments)}
    for name in {SHARED_INDEX + name for name in names} - kept:
        with suppress(FileNotFoundError):
            if default_storage.get_modified_time(name) < timezone.now() - UNLISTED_KEPT:
                default_storage.delete(name)


def _newest_layout() -> Layout:
    numbers = _layout_numbers(_stored_names())
    return _read_layout(numbers[-1]) if numbers else Layout()


def _read_layout(number: int) -> Layout:
    """One that is damaged, or of another format, lists nothing."""
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError, OverflowError):
        with default_storage.open(_layout_name(number)) as file:
            contents = json.loads(file.read())
        names = sorted(set(contents["segments"]))
        if contents["version"] == _VERSION and all(map(SEGMENT_NAME.fullmatch, names)):
            return Layout(number, names, int(contents["masters"]))
    return Layout(number)


def _stored_names() -> list[str]:
    try:
        return default_storage.listdir(SHARED_INDEX)[1]
    except FileNotFoundError:
        return []


def _layout_numbers(names: Sequence[str]) -> list[int]:
    return sorted(int(found[1]) for name in names if (found := _LAYOUT_NAME.fullmatch(name)))


def _layout_name(number: int) -> str:
    return f"{SHARED_INDEX}layout-{number:010}.json"


def _is_followed(folder: Path, layout: Layout) -> bool:
    note = folder / "followed"
    return note.exists() and note.read_bytes() == json.dumps(layout).encode()


def _note_followed(folder: Path, layout: Layout) -> None:
    (folder / "followed").write_text(json.dumps(layout))
