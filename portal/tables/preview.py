"""Look into a table whose columns are not known beforehand."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from portal.tables.errors import TableError
from portal.tables.header import MAX_TITLE_CHARACTERS
from portal.tables.limits import MAX_COLUMNS, MAX_ROWS_TO_HEADER
from portal.tables.opening import TableSource, content_of, sheets_in
from portal.tables.options import ReadOptions
from portal.tables.sheet import PADDING, Sheet

SAMPLE_ROWS = 5


class Preview(NamedTuple):
    titles: list[str]
    rows: list[list[str]]


def preview_table(source: TableSource, options: ReadOptions) -> list[Preview]:
    """Every row that might be the header, with the rows under it. The likeliest comes first."""
    sheets = sheets_in(content_of(source), options)
    sheets = [sheet for sheet in sheets if sheet.name == options.worksheet] or sheets
    ranked = [candidate for sheet in sheets for candidate in _candidates(sheet)]
    if not ranked:
        raise TableError.because(_("the file is empty"))
    return [preview for _rank, preview in sorted(ranked, key=lambda pair: pair[0], reverse=True)]


def _candidates(sheet: Sheet) -> Iterator[tuple[tuple[bool, int, int], Preview]]:
    """A header is of words, and fills as many cells as most rows do."""
    rows = []
    with suppress(TableError):  # the wrong delimiter, or a fault that reading will report
        for raw in islice(sheet.rows(), MAX_ROWS_TO_HEADER + SAMPLE_ROWS):
            row = [cell.strip(PADDING)[:MAX_TITLE_CHARACTERS] for cell in raw[:MAX_COLUMNS]]
            if any(row):
                rows.append(row)
    widths = Counter(map(len, rows))
    for place, row in enumerate(rows[:MAX_ROWS_TO_HEADER]):
        words = sum(any(map(str.isalpha, cell)) and not cell[0].isdigit() for cell in row)
        of_words = words == sum(map(bool, row)) > 1
        below = rows[place + 1 : place + 1 + SAMPLE_ROWS]
        yield (of_words, words * widths[len(row)], -place), Preview(row, below)
