"""A channel's folder on the capturing machine, where what was heard waits to be stored."""

import fcntl
import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import BinaryIO


@dataclass(frozen=True)
class Segment:
    start_s: float
    duration_s: float
    lead_in_s: float
    lead_in_bytes: int  # with the format's header
    suffix: str
    title: str
    audio: bytes = field(repr=False)
    order_s: float | None = None  # see `Spool.put`
    is_doubled: bool = False  # the clock was set back, and has shown this time before


@dataclass(frozen=True)
class Ending:
    """A capture job ended here, and a gap may start."""

    start_s: float
    outcome: str
    detail: str
    order_s: float | None = None


@dataclass(frozen=True)
class ClockStep:
    """The machine's clock was set: forward, if `step_s` is positive."""

    order_s: float
    step_s: float
    moved_s: float  # how far the dates of the air jumped with it


@dataclass(frozen=True)
class LoggerFile:
    """A finished file in a watched folder. It stays there until it is stored."""

    start_s: float  # when it was found
    path: str
    aired: str  # ISO 8601; without an offset it is the station's local time


Item = Segment | Ending | ClockStep | LoggerFile
ITEM_TYPES: dict[str, type[Item]] = {
    ".segment": Segment,
    ".ending": Ending,
    ".clock": ClockStep,
    ".file": LoggerFile,
}
SUFFIXES = {item_type: suffix for suffix, item_type in ITEM_TYPES.items()}


def write_whole(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Replace a file so that a crash leaves the old one or the new one."""
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as file:
        file.write(data)
        if durable:
            file.flush()
            os.fsync(file.fileno())
    partial.replace(path)


def lock_folder(folder: Path) -> BinaryIO | None:
    """Take a folder until the returned file is closed or the process dies; None if it is taken."""
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    file = (folder / "lock").open("wb")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


class Spool:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, item: Item) -> None:
        """Putting the same item again, as a replay does, replaces it."""
        fields = asdict(item)
        audio = fields.pop("audio", b"")
        # Names sort in the order of the air, and an ending before the segment that abuts it.
        # `order_s` is the item's time as if the clock had never been set.
        order_s = fields["start_s"] if fields.get("order_s") is None else fields["order_s"]
        path = self.folder / f"{order_s:018.6f}{SUFFIXES[type(item)]}"
        write_whole(path, json.dumps(fields).encode() + b"\n" + audio)

    def waiting(self) -> list[Path]:
        return sorted(path for path in self.folder.iterdir() if path.suffix in ITEM_TYPES)


def read_item(path: Path) -> Item:
    """Raises ValueError if the file is damaged."""
    line, _, audio = path.read_bytes().partition(b"\n")
    try:
        fields = json.loads(line) | ({"audio": audio} if audio else {})
        return ITEM_TYPES[path.suffix](**fields)
    except TypeError as error:
        raise ValueError(str(error)) from None
