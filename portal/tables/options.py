"""The answers to a reader's questions, and their command-line flags."""

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    date_order: str | None = None  # "dmy" or "mdy"
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    worksheet: str | None = None


def add_read_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("when a table is ambiguous")
    group.add_argument("--date-order", choices=["dmy", "mdy"], help="how to read 01/02/2026")
    group.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark")
    group.add_argument("--encoding", help="the code page of a text file, such as cp1251")
    group.add_argument("--worksheet", metavar="NAME", help="the sheet of a workbook to read")


def read_options(answers: Mapping[str, Any]) -> ReadOptions:
    """Pick the answers out of a command's options or a form's cleaned data."""
    return ReadOptions(*(answers.get(field.name) or None for field in fields(ReadOptions)))
