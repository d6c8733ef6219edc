"""`airtally load log` and `airtally export compliance`."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError

from monitoring.channels.editing import find_channel
from monitoring.models import Channel
from monitoring.times import midnight, next_month
from portal.tables import ReadOptions, TableError
from portal.ui.listing import export_rows
from reports.compliance.columns import EXPORTED
from reports.compliance.findings import current_findings
from reports.compliance.logs.layouts import FIELDS, UnknownLayoutError
from reports.compliance.logs.loading import load_log

HOW_TO_MAP = (
    "Give a mapping once, and it is saved for the station: "
    "--map start=COLUMN --map title=COLUMN --map artist=COLUMN. "
    f"The fields are {', '.join(FIELDS)}."
)


def load(path: Path, options: ReadOptions, channel: str, pairs: list[str]) -> str:
    found = _channel(channel)
    columns = {}
    for pair in pairs:
        field, _, title = map(str.strip, pair.partition("="))
        if not title:
            raise CommandError(f"write --map as FIELD=COLUMN, not “{pair}”")
        columns[field.lower()] = title
    try:
        file = path.open("rb")
    except OSError as error:
        raise TableError.because(f"cannot be read: {error.strerror}") from None
    with file:
        try:
            return load_log(None, found, file, path.name, options, columns).summary
        except UnknownLayoutError as error:
            raise TableError.because(f"{error}.\n{HOW_TO_MAP}") from None


def export(
    period: date | None, channel: str | None
) -> tuple[Sequence[str], Iterator[Sequence[object]]]:
    """A finding belongs to the month of its time on air, by its station's clock."""
    channels = [_channel(channel)] if channel else Channel.objects.select_related("station")

    def rows() -> Iterator[Sequence[object]]:
        for each in channels:
            days = (period, next_month(period)) if period else ()
            findings = current_findings([each.pk], *(midnight(day, each.zone) for day in days))
            yield from export_rows(findings.order_by("start", "pk"), EXPORTED)

    return [column.name for column in EXPORTED], rows()


def _channel(name: str) -> Channel:
    try:
        return find_channel(name)
    except ValidationError as error:
        raise CommandError(error.messages[0]) from None
