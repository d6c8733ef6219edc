"""Turn a file into typed rows, gathering everything that is wrong with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from portal.tables import limits
from portal.tables.conventions import Clue, ConventionalCell, Conventions
from portal.tables.errors import AmbiguousCellError, Problem, Question, TableError, too_many_rows
from portal.tables.header import Column, Header, find_header
from portal.tables.opening import TableSource, content_of, sheets_in
from portal.tables.options import ReadOptions
from portal.tables.sheet import PADDING, FailedFormula, Sheet


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    values: dict[str, Any]  # None for an empty cell or an absent column

    def __getitem__(self, column: str) -> Any:
        return self.values[column]


class Table:
    """Iterate once for the good rows, `refuse` any that break your own rules, then `check`."""

    def __init__(self, header: Header, columns: Sequence[Column], options: ReadOptions) -> None:
        self._header = header
        self._present = [
            (column, header.positions[column.name][0])
            for column in columns
            if column.name in header.positions
        ]
        self._empty_values = dict.fromkeys(column.name for column in columns)
        self._conventions = Conventions(options, header.sheet.delimiter, self._cells_of_kind)
        self._questions: dict[str, Question] = {}
        self.problems: list[Problem] = []
        self.columns = [column.name for column, _position in self._present]
        known = {position for _column, position in self._present}
        self.ignored = [
            title for at, title in enumerate(header.titles) if title and at not in known
        ]

    def __iter__(self) -> Iterator[Row]:
        readers = [(column, at, self._parser(column)) for column, at in self._present]
        width = len(self._header.titles)
        try:
            for number, cells in self._body():
                if len(self.problems) >= limits.MAX_PROBLEMS:
                    raise TableError.because(_("too many problems: reading stops here"), number)
                # In a text file, a surplus cell means that the others have shifted.
                if len(cells) > width and self._header.sheet.delimiter and any(cells[width:]):
                    cause = _("%(count)d cells under a header of %(width)d: are quotes missing?")
                    self.refuse(number, None, cause % {"count": len(cells), "width": width})
                elif row := self._row(number, cells + [""] * (width - len(cells)), readers):
                    yield row
        except TableError as error:
            raise TableError([*self.problems, *error.problems], self._questions.values()) from None

    def refuse(self, row: int | None, column: str | None, message: str) -> None:
        self.problems.append(Problem(row, column, message))

    def check(self) -> None:
        if self.problems or self._questions:
            raise TableError(self.problems, self._questions.values())

    def _parser(self, column: Column) -> Callable[[str], object]:
        if isinstance(column.parse, ConventionalCell):
            return partial(column.parse.parse, conventions=self._conventions)  # type: ignore[call-arg]
        return column.parse

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        """The rows under the header, but for empty ones and repeats of the header."""
        header = self._header
        for number, raw in islice(enumerate(header.sheet.rows(), 1), header.row_number, None):
            if number > limits.MAX_ROWS:
                raise too_many_rows()
            if len(raw) > limits.MAX_COLUMNS and any(raw[limits.MAX_COLUMNS :]):
                cause = _("there are more than %d columns") % limits.MAX_COLUMNS
                raise TableError.because(cause, number)
            cells = [
                cell.strip(PADDING) if type(cell) is str else cell
                for cell in raw[: limits.MAX_COLUMNS]
            ]
            if any(cells) and cells != header.titles:
                yield number, cells

    def _row(
        self,
        number: int,
        cells: list[str],
        readers: list[tuple[Column, int, Callable[[str], object]]],
    ) -> Row | None:
        values = self._empty_values.copy()
        good = True
        for column, position, parse in readers:
            cell = cells[position]
            try:
                if cell:
                    _check_cell(cell)
                    values[column.name] = parse(cell)
                elif column.required:
                    raise ValueError(_("a value is required"))
            except ValueError as error:
                self.refuse(number, column.name, str(error))
                good = False
            except AmbiguousCellError as error:
                facts = {"row": number, "column": column.name, "question": error.question.text}
                text = _("Row %(row)d, column %(column)s: %(question)s") % facts
                self._questions.setdefault(
                    error.question.option, replace(error.question, text=text)
                )
                good = False
        return Row(number, values) if good else None

    def _cells_of_kind(self, clue: Clue) -> Iterator[str]:
        positions = [
            position
            for column, position in self._present
            if isinstance(column.parse, ConventionalCell) and column.parse.clue is clue
        ]
        for _number, cells in self._body():
            yield from (cells[position] for position in positions if position < len(cells))


def _check_cell(cell: str) -> None:
    if isinstance(cell, FailedFormula):
        raise ValueError(_("the formula gives %s") % cell)
    if len(cell) > limits.MAX_CELL_CHARACTERS:
        raise ValueError(_("longer than %s characters") % f"{limits.MAX_CELL_CHARACTERS:,}")
    if "\0" in cell:
        raise ValueError(_("holds a NUL character"))


def read_table(
    source: TableSource, columns: Sequence[Column], options: ReadOptions | None = None
) -> Table:
    """Open a CSV, TSV or XLSX file. Its rows are read as the table is iterated."""
    options = options or ReadOptions()
    data = content_of(source)
    header = find_header(sheets_in(data, options), columns, options.worksheet)
    if header.sheet.delimiter and max(map(data.count, (b"\n", b"\r"))) >= limits.MAX_ROWS:
        _count_rows(header.sheet)
    return Table(header, columns, options)


def _count_rows(sheet: Sheet) -> None:
    """Far quicker than to read every cell first."""
    if next(islice(sheet.rows(), limits.MAX_ROWS, None), None) is not None:
        raise too_many_rows()
