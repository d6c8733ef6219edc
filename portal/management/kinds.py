"""What `load` and `export` share: a subcommand for each registered kind of table."""

from argparse import ArgumentParser
from collections.abc import Iterator, Mapping
from typing import Any

from portal.registry import TableKind


def add_kinds(parser: ArgumentParser, kinds: Mapping[str, TableKind]) -> Iterator[ArgumentParser]:
    subcommands = parser.add_subparsers(dest="kind", required=True)
    for name, kind in sorted(kinds.items()):
        subcommand = subcommands.add_parser(name, help=kind.help, description=kind.help)
        if kind.add_arguments:
            kind.add_arguments(subcommand)
        yield subcommand


def own_arguments(kind: TableKind, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that the kind itself declared."""
    parser = ArgumentParser(add_help=False)
    if kind.add_arguments:
        kind.add_arguments(parser)
    return {action.dest: options[action.dest] for action in parser._actions}
