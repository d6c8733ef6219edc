"""What each kind of document says: a module for each, with `contents(document)`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet

from portal.ui.listing import Column

# About 80 pages. A longer list is summed up in the PDF, and left whole to its tables.
MAX_PDF_LINES = 2000


class Contents(NamedTuple):
    context: Mapping[str, Any]  # for the kind's template
    rows: QuerySet[Any]  # for the tables that go with the PDF
    columns: Sequence[Column]
    table_formats: Sequence[str] = ("csv", "xlsx")
