"""Which column of a playout log is which."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from portal.tables import Problem, TableError
from portal.tables.cells import folded
from portal.tables.errors import quoted
from portal.tables.preview import Preview

Columns = Mapping[str, str]  # field -> the title of its column

FIELDS = {
    "start": _("Date and time together"),
    "date": _("Date alone"),
    "time": _("Time alone"),
    "title": _("Title"),
    "artist": _("Artist"),
    "isrc": _("ISRC"),
    "duration": _("Duration"),
    "end": _("End"),
}
# Taken in any known layout that has them.
EXTRAS = {"artist": "artist", "isrc": "isrc", "duration": "duration"}


class Layout(NamedTuple):
    name: str
    columns: Columns
    signature: Sequence[str] = ()  # further titles by which it is known
    optional: Columns = {}
    date_order: str | None = None  # where the playout system fixes it


LAYOUTS = (
    Layout("AzuraCast", {"date": "Date", "time": "Time", "title": "Track", "artist": "Artist"}),
    Layout(
        "LibreTime",
        {"date": "startDate", "time": "startTime", "title": "title", "artist": "artist"},
        optional={"end": "endTime"},
    ),
    Layout(
        "Rivendell",
        {"start": "Start Time", "title": "Title", "artist": "Artist"},
        signature=("Album", "Label"),
        optional={"end": "End Time"},
        date_order="mdy",
    ),
    Layout("RadioDJ", {"start": "Date/Time Played", "title": "Title Played", "artist": "Artist"}),
    Layout("Plain", {"date": "date", "time": "time", "title": "title"}, optional={"end": "end"}),
    Layout("Plain", {"start": "start", "title": "title"}, optional={"end": "end"}),
)


class UnknownLayoutError(TableError):
    def __init__(self, preview: Preview) -> None:
        found = ", ".join(quoted(title) for title in preview.titles if title)
        super().__init__([Problem(None, None, f"the layout is unknown: its columns are {found}")])
        self.preview = preview


def known_layout(titles: Iterable[str]) -> Layout | None:
    present = set(map(folded, titles))
    for layout in LAYOUTS:
        if present.issuperset(map(folded, [*layout.columns.values(), *layout.signature])):
            return layout._replace(columns={**EXTRAS, **layout.optional, **layout.columns})
    return None


def header_digest(titles: Iterable[str]) -> str:
    """The same for a header in another order or case."""
    words = sorted(folded(title) for title in titles if title)
    return hashlib.sha256("\n".join(words).encode()).hexdigest()


def check_columns(columns: Columns) -> None:
    """Raises ValueError unless the columns are enough to read a log by."""
    if unknown := columns.keys() - FIELDS.keys():
        cause = _("“%(field)s” is not one of: %(fields)s")
        raise ValueError(cause % {"field": min(unknown), "fields": ", ".join(FIELDS)})
    if columns.keys() & {"start", "date", "time"} not in ({"start"}, {"date", "time"}):
        raise ValueError(_("Name one column for the start, or one each for the date and the time."))
    if not columns.keys() & {"title", "isrc"}:
        raise ValueError(_("Name a column for the title or for the ISRC."))
    if len(set(map(folded, columns.values()))) < len(columns):
        raise ValueError(_("One column cannot be two things."))
