"""How one file writes its dates and numbers."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from portal.tables.options import ReadOptions

Clue = Callable[[str], str | None]


@dataclass
class Conventions:
    """Settles an ambiguous cell by the user's answer, or else by the file's other cells."""

    options: ReadOptions = field(default_factory=ReadOptions)
    delimiter: str | None = None
    cells_of_kind: Callable[[Clue], Iterable[str]] = lambda clue: ()
    _found: dict[Clue, set[str]] = field(default_factory=dict)

    def shown_by(self, clue: Clue) -> set[str]:
        """The conventions that unambiguous cells follow. Reads the file again, once."""
        if clue not in self._found:
            self._found[clue] = set(filter(None, map(clue, self.cells_of_kind(clue))))
        return self._found[clue]


@dataclass(frozen=True)
class ConventionalCell:
    """A cell type whose reading depends on the conventions of the file."""

    parse: Callable[[str, Conventions], object]
    clue: Clue

    def __call__(self, text: str) -> object:
        return self.parse(text, Conventions())


def plain_characters(text: str) -> str:
    """Turn the digits of any script, odd spaces and the minus sign into ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return "".join(str(unicodedata.decimal(char, char)) for char in text)
