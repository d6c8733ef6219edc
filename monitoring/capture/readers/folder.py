"""Watch a logger's folder for finished files, each with its start time in its name."""

import json
import os
import re
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

from monitoring.capture import conf
from monitoring.capture.spool import LoggerFile, Spool, write_whole
from monitoring.channels.errors import SourceError
from monitoring.channels.sources import FolderSource

AUDIO_SUFFIXES = frozenset(
    {".wav", ".bwf", ".flac", ".aif", ".aiff", ".mp2", ".mp3", ".aac", ".m4a", ".ogg", ".oga"}
    | {".opus", ".wma"}
)
USUAL_NAME = re.compile(
    r"(?<!\d)(?P<Y>(?:19|20)\d\d)[-_./ ]?(?P<m>\d\d)[-_./ ]?(?P<d>\d\d)(?:[-_./ T]|_-_| - | at )?"
    r"(?P<H>\d\d)(?:[-_.:h]?(?P<M>\d\d)(?:[-_.:m]?(?P<S>\d\d))?)?"
    # After 07-00-00, a -0800 could as well be the time at which the file ends.
    r"(?P<z>Z|\+\d\d:?\d\d|(?<=T\d{6})-\d{4}|-\d\d:\d\d(?!:))?(?!\d)"
)
YEARS = range(1901, 2100)  # four digits outside these are some other number
CODES = {"Y": r"\d{4}", "z": r"Z|[-+]\d\d:?\d\d"}
# A logger may buffer half a minute before it writes, so its current file gets more patience.
CURRENT_FILE_PATIENCE = 4.5


def start_in_name(name: str, pattern: str = "") -> datetime | None:
    """`name` is the path within the folder. The time is naive unless the name has an offset."""
    expression = USUAL_NAME
    if pattern:
        expression = re.compile(re.sub(r"%(.)", _group_for_code, re.escape(pattern)))
    # The file's own name outranks the folders above it.
    for found in (*expression.finditer(Path(name).name), *expression.finditer(name)):
        part = found.groupdict()
        day = f"{part.get('Y') or '20' + part['y']}-{part['m']}-{part['d']}"
        clock = ":".join(part.get(code) or "00" for code in "HMS")
        try:
            start = datetime.fromisoformat(f"{day}T{clock}{part.get('z') or ''}")
        except ValueError:
            continue
        if start.year in YEARS:
            return start
    return None


def _group_for_code(code: re.Match[str]) -> str:
    return f"(?P<{code[1]}>{CODES.get(code[1], '[0-9]{2}')})"


def audio_files(source: FolderSource) -> Iterator[tuple[str, os.stat_result]]:
    root = Path(source.path)
    try:
        os.scandir(root).close()
    except OSError as error:
        raise SourceError(f"{root} cannot be read: {error.strerror}.") from None
    for parent, folders, names in os.walk(root):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            try:
                if path.suffix.lower() in AUDIO_SUFFIXES and path.is_file():
                    yield str(path.relative_to(root)), path.stat()
            except OSError:
                continue  # the logger has just tidied it away


class FolderWatch:
    def __init__(self, source: FolderSource, spool: Spool) -> None:
        self._source, self._spool = source, spool
        self._ledger = spool.folder / "handed-over.json"
        self._changed: dict[str, tuple[list[int], float]] = {}
        self.undated: list[str] = []
        self.last_write_s = 0.0
        try:
            self._handed: dict[str, list[int]] = json.loads(self._ledger.read_bytes())
        except (FileNotFoundError, ValueError):
            self._handed = {}  # storing a file again changes nothing

    def scan(self) -> Iterator[None]:
        """Spool the files that have stopped growing. Yields at each file, as a sign of life."""
        versions: dict[str, list[int]] = {}
        starts: dict[str, datetime] = {}
        undated = []
        for name, status in audio_files(self._source):
            yield
            path = f"{self._source.path}/{name}"
            if start := start_in_name(name, self._source.pattern):
                versions[path], starts[path] = [status.st_size, status.st_ctime_ns], start
                self.last_write_s = max(self.last_write_s, min(status.st_mtime, time.time()))
            else:
                undated.append(name)
        self.undated = undated

        now_s, before = time.monotonic(), self._changed
        self._changed = {
            path: before[path]
            if path in before and before[path][0] == version
            else (version, now_s)
            for path, version in versions.items()
            if self._handed.get(path) != version and version[0]
        }
        order = {path: start.replace(tzinfo=None) for path, start in starts.items()}
        long_ago = datetime.now(UTC).replace(tzinfo=None) - timedelta(days=2)
        latest = max([long_ago, *order.values()])
        handed = {path: version for path, version in self._handed.items() if path in versions}
        for path in sorted(self._changed, key=order.__getitem__):
            version, since_s = self._changed[path]
            patience = CURRENT_FILE_PATIENCE if order[path] == latest else 1
            if now_s - since_s >= patience * conf.stall_s():
                self._spool.put(LoggerFile(time.time(), path, starts[path].isoformat()))
                handed[path] = version
                yield
        # An unmounted share looks like an empty folder, and its files must not come round again.
        if versions and handed != self._handed:
            self._handed = handed
            write_whole(self._ledger, json.dumps(handed).encode())
