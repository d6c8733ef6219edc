"""Find the sheet and the row that hold a table's header."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from django.utils.translation import gettext as _

from portal.tables import cells
from portal.tables.errors import Problem, Question, TableError, quoted
from portal.tables.limits import MAX_COLUMNS, MAX_ROWS_TO_HEADER
from portal.tables.sheet import Sheet

MAX_TITLE_CHARACTERS = 200


@dataclass(frozen=True)
class Column:
    """`required` asks for the header and for a value in every row."""

    name: str
    parse: Callable[[str], object] = cells.text
    required: bool = False
    synonyms: Sequence[str] = ()


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row_number: int
    titles: list[str]
    positions: dict[str, list[int]]  # more than one where a column is there twice


def find_header(sheets: list[Sheet], columns: Sequence[Column], worksheet: str | None) -> Header:
    """The header is the first row that names the most columns, required ones before all."""
    if worksheet and any(sheet.name for sheet in sheets):
        sheets = [sheet for sheet in sheets if sheet.name == worksheet]
        if not sheets:
            raise TableError.because(_("the workbook has no visible sheet %s") % quoted(worksheet))
    required = {column.name for column in columns if column.required}

    def merit(header: Header) -> tuple[int, int]:
        return len(required & header.positions.keys()), len(header.positions)

    failures: list[TableError] = []
    per_sheet = (max(_candidates(s, columns, failures), key=merit, default=None) for s in sheets)
    headers = [header for header in per_sheet if header]
    best = max(headers, key=merit, default=None)
    if not best or not best.positions:
        if failures:
            raise failures[0]
        if not best:
            raise TableError.because(_("the file is empty"))
        expected = ", ".join(column.name for column in columns)
        cause = _("none of the first %(count)d rows is a header; the columns are %(names)s")
        raise TableError.because(cause % {"count": MAX_ROWS_TO_HEADER, "names": expected})
    _check(best, columns)
    rivals = [
        str(header.sheet.name)
        for header in headers
        if header.sheet.name
        and required <= header.positions.keys()
        and 2 * len(header.positions) > len(best.positions)
    ]
    if len(rivals) > 1:
        choices = tuple((name, _("read this sheet")) for name in rivals)
        text = _("More than one sheet holds such a table. Which one is meant?")
        raise TableError(questions=[Question("worksheet", text, choices)])
    return best


def _candidates(
    sheet: Sheet, columns: Sequence[Column], failures: list[TableError]
) -> Iterator[Header]:
    spellings = {
        column.name: [cells.folded(word) for word in (column.name, *column.synonyms)]
        for column in columns
    }
    try:
        for number, titles in enumerate(islice(sheet.rows(), MAX_ROWS_TO_HEADER), 1):
            if len(titles) > MAX_COLUMNS and any(titles[MAX_COLUMNS:]):
                raise TableError.because(_("there are more than %d columns") % MAX_COLUMNS, number)
            titles = [title.strip() for title in titles[:MAX_COLUMNS]]
            if any(titles):
                yield Header(sheet, number, titles, _positions(titles, spellings))
    except TableError as error:  # perhaps only because this is the wrong delimiter
        failures.append(error)


def _positions(titles: list[str], spellings: dict[str, list[str]]) -> dict[str, list[int]]:
    """A column's own name outranks its synonyms, and an earlier synonym a later one."""
    places: dict[str, list[int]] = {}
    for position, title in enumerate(titles):
        places.setdefault(cells.folded(title[:MAX_TITLE_CHARACTERS]), []).append(position)
    positions = {
        name: places.pop(own) for name, (own, *_others) in spellings.items() if own in places
    }
    for name, words in spellings.items():
        synonym = next((word for word in words if word in places), None)
        if synonym and name not in positions:
            positions[name] = places.pop(synonym)
    return positions


def _check(header: Header, columns: Sequence[Column]) -> None:
    found = ", ".join(quoted(title) for title in header.titles if title)
    problems = []
    for column in columns:
        count = len(header.positions.get(column.name, ()))
        if count > 1:
            problems.append(Problem(header.row_number, column.name, _("the header has it twice")))
        elif column.required and not count:
            cause = _("missing from the header, which has %s") % found
            problems.append(Problem(header.row_number, column.name, cause))
    if problems:
        raise TableError(problems)
