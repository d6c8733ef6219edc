"""What the apps above the portal add to its commands. Each registers in `AppConfig.ready`.

Functions are named by dotted path, so that registering imports nothing.
"""

from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass

from django.db.models import Q

AddArguments = Callable[[ArgumentParser], object]


@dataclass(frozen=True)
class TableKind:
    function: str
    help: str
    add_arguments: AddArguments | None


@dataclass(frozen=True)
class Periodic:
    function: str
    minutes: int
    live: bool


@dataclass(frozen=True)
class Format:
    version: int
    shared: bool


@dataclass(frozen=True)
class FileFacts:
    """What a row knows about the file that it names."""

    size: str = ""  # the lookup of its size in bytes
    sha256: str = ""  # and of its hash
    optional: Q | None = None  # the rows that can do without their file
    reader: str = ""  # `reader(contents)` raises ValueError if they are damaged
    remake: str = ""  # `remake(pk)` makes the file again, or returns False
    advise: str = ""  # `advise(pk)` says how a person mends it, or nothing if `remake` will
    has_header: bool = False  # so a file without a hash is damaged if it begins with zeros


loaders: dict[str, TableKind] = {}
exporters: dict[str, TableKind] = {}
schedules: dict[str, Periodic] = {}
processes: dict[str, tuple[str, ...]] = {}
checks: dict[str, str] = {}
formats: dict[str, Format] = {}
files: dict[str, FileFacts] = {}
caches: set[str] = set()
indexes: set[str] = set()
checks_of_backups: set[str] = set()
bookkeeping: set[str] = set()
previewers: dict[str, str] = {}


def register_loader(
    kind: str, function: str, help: str, add_arguments: AddArguments | None = None
) -> None:
    """`airtally load KIND FILE` calls `function(path, read_options, **own_arguments)`.

    It returns one line that says what it did, or raises `TableError` or `CommandError`.
    """
    loaders[kind] = TableKind(function, help, add_arguments)


def register_exporter(
    kind: str, function: str, help: str, add_arguments: AddArguments | None = None
) -> None:
    """`airtally export KIND` calls `function(period, **own_arguments)` for `(header, rows)`.

    `period` is the first day of the month given by `--period`, or None.
    """
    exporters[kind] = TableKind(function, help, add_arguments)


def register_schedule(function: str, minutes: int, live: bool = False) -> None:
    """The workers call `function()` soon after they start, and then every so many minutes."""
    schedules[function] = Periodic(function, minutes, live)


def register_process(name: str, *command: str) -> None:
    """`airtally serve` keeps `airtally COMMAND…` running, and stops it with SIGTERM."""
    processes[name] = command


def register_check(subject: str, function: str, in_backups: bool = False) -> None:
    """`airtally verify` calls `function(inspection)`, which returns how much it has checked.

    With `in_backups`, what it finds is a fault of a backup too.
    """
    checks[subject] = function
    if in_backups:
        checks_of_backups.add(subject)


def register_format(name: str, version: int, shared: bool) -> None:
    """A newer version is refused: in the file storage if `shared`, or else in the home."""
    formats[name] = Format(version, shared)


def register_files(field: str, facts: FileFacts) -> None:
    """For `verify` and `backup`. Of any other FileField, they know only that its files exist."""
    files[field] = facts


def register_cache(folder: str) -> None:
    """A folder of the file storage, as "prints/", that is neither backed up nor verified."""
    caches.add(folder)


def register_indexes(*folders: str) -> None:
    """Folders of the home, as "index/", that are dropped when it gets another database."""
    indexes.update(folders)


def register_bookkeeping(*models: str) -> None:
    """Rows that Airtally writes unasked. A home that has only these is empty to `restore`."""
    bookkeeping.update(models)


def register_previewer(subject: str, function: str) -> None:
    """For the apps below the ledger: `function` says what money a `subject` would move."""
    previewers[subject] = function
