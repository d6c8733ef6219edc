"""What each kind of document says: a module for each, with `contents(document)`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

# About 80 pages. A longer list is summed up in the PDF, and left whole to its CSV twin.
MAX_PDF_LINES = 2000


class Contents(NamedTuple):
    template: str
    context: Mapping[str, Any]
    header: Sequence[str]
    rows: Callable[[], Iterable[Sequence[Any]]]
    twins: Sequence[str] = ("csv", "xlsx")
