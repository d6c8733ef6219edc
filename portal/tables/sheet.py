"""What the CSV and XLSX readers both hand to the table reader."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass


class StoredNumber(str):
    """A workbook's numeric cell, spelled with a decimal point: never ambiguous."""

    __slots__ = ()


class FailedFormula(str):
    """A workbook's error cell, such as #N/A."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    """A grid of text. Each call of `rows` starts again from the first row."""

    rows: Callable[[], Iterator[list[str]]]
    name: str | None = None
    delimiter: str | None = None
