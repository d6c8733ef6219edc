"""Read CSV and its relatives."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from portal.tables.encoding import detect_encoding
from portal.tables.errors import TableError
from portal.tables.formulas import unshield
from portal.tables.limits import MAX_CELL_CHARACTERS, MAX_ROW_CHARACTERS
from portal.tables.sheet import Sheet

DELIMITERS = ",;\t|"


def delimited_sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    """Return the file as each delimiter would split it. The header shows which is right."""
    encoding = detect_encoding(data, encoding)
    return [
        Sheet(partial(_rows, data, encoding, delimiter), delimiter=delimiter)
        for delimiter in DELIMITERS
    ]


def _rows(data: bytes, encoding: str, delimiter: str) -> Iterator[list[str]]:
    file = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    rows_read, room = 0, MAX_ROW_CHARACTERS

    def lines() -> Iterator[str]:
        """The csv module limits a cell, but would gather any number of them into one row."""
        nonlocal room
        while line := file.readline(room + 1):
            if (room := room - len(line)) < 0:
                cause = _("the row is longer than %s characters") % f"{MAX_ROW_CHARACTERS:,}"
                raise TableError.because(cause, row=rows_read + 1)
            yield line

    try:
        # Strict, because a lenient reader lets one stray quote swallow the rows after it.
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            rows_read, room = rows_read + 1, MAX_ROW_CHARACTERS
            yield [unshield(cell) if cell[:1] == "'" else cell for cell in cells]
    except csv.Error as error:
        cause = _('a quotation mark is not closed, or text follows it (write "" for one in a cell)')
        if "field limit" in str(error):
            facts = {"limit": f"{MAX_CELL_CHARACTERS:,}", "cause": cause}
            cause = _("a cell is longer than %(limit)s characters, or %(cause)s") % facts
        raise TableError.because(cause, row=rows_read + 1) from None
