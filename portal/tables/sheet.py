"""What the CSV and XLSX readers both hand to the table reader."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

# Trimmed from cells. Joiners are not among these: they matter in Burmese and Sinhala.
PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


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
