from typing import NamedTuple


class DeliveryError(Exception):
    """A file cannot be used. The text is the cause, without the file's name."""


class Problem(NamedTuple):
    """Something to say about a file, or about a cell or an element of it."""

    file: str
    cause: str
    place: str = ""  # "row 4", "recording A2"
    column: str = ""

    def __str__(self) -> str:
        where = ", ".join(filter(None, [self.place, self.column]))
        return " ".join(": ".join(filter(None, [self.file, where, self.cause])).split())

    @property
    def order(self) -> tuple[str, int, str]:
        """Sorts row 9 before row 10."""
        return self.file, len(self.place), self.place
