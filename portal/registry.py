"""What the apps above the portal add to its commands. Each registers in `AppConfig.ready`.

Functions are named by dotted path, so that registering imports nothing.
"""

from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass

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


loaders: dict[str, TableKind] = {}
exporters: dict[str, TableKind] = {}
schedules: dict[str, Periodic] = {}
processes: dict[str, tuple[str, ...]] = {}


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
