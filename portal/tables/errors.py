"""What can be wrong with a table, and what its reader may have to ask."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from django.utils.translation import gettext as _

from portal.tables import limits

SHOWN_CHARACTERS = 60


@dataclass(frozen=True)
class Problem:
    """A fault. `row` counts as a spreadsheet does; it is None for the file as a whole."""

    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        place = [_("row %d") % self.row] if self.row else []
        place += [_("column %s") % self.column] if self.column else []
        return f"{', '.join(place)}: {self.message}" if place else self.message


@dataclass(frozen=True)
class Question:
    """An ambiguity. Setting the ReadOptions field `option` to one of the choices settles it."""

    option: str
    text: str
    choices: tuple[tuple[str, str], ...]  # value, meaning

    def __str__(self) -> str:
        flag = "--" + self.option.replace("_", "-")
        answers = _(" or ").join(f"{flag} {value} ({meaning})" for value, meaning in self.choices)
        return f"{self.text} {_('Answer with %s.') % answers}"


class TableError(Exception):
    def __init__(self, problems: Iterable[Problem] = (), questions: Iterable[Question] = ()):
        self.problems = sorted(problems, key=lambda problem: problem.row or 0)
        self.questions = list(questions)
        super().__init__(self.problems, self.questions)

    @classmethod
    def because(cls, message: str, row: int | None = None) -> Self:
        return cls([Problem(row, None, message)])

    def __str__(self) -> str:
        return "\n".join(map(str, [*self.questions, *self.problems]))


def too_many_rows() -> TableError:
    return TableError.because(_("there are more than %s rows") % f"{limits.MAX_ROWS:,}")


class AmbiguousCellError(Exception):
    def __init__(self, question: Question):
        super().__init__(question)
        self.question = question


def quoted(value: str) -> str:
    """Show a cell in a message: on one line, and not at any length."""
    shown = "".join(char if char >= " " else " " for char in value[:SHOWN_CHARACTERS])
    return f"“{shown}…”" if len(value) > SHOWN_CHARACTERS else f"“{shown}”"
