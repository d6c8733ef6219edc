"""Loads and removes playout logs."""

from datetime import datetime, timedelta
from typing import IO, NamedTuple

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from catalog.text.folding import tidy
from monitoring.channels.locking import lock_channel
from monitoring.models import Channel, Station
from monitoring.times import from_unix, midnight
from portal import audit
from portal.models import User
from portal.tables import ReadOptions, TableError
from portal.tables.cells import folded
from portal.tables.errors import quoted
from portal.tables.preview import Preview, preview_table
from portal.tasks import enqueue
from reports.compliance.findings import refresh_findings
from reports.compliance.logs import layouts
from reports.compliance.logs.entries import (
    digest_of,
    distinct_rows,
    is_stored_as_written,
    release_entries,
    store_entries,
)
from reports.compliance.logs.layouts import Columns, Layout
from reports.compliance.logs.reading import LogRow, read_log
from reports.compliance.models import ComparedDay, Finding, Log, Mapping
from reports.compliance.staleness import days_of

MAPPED = "Mapped"
NO_ANSWERS = ReadOptions()


class Loaded(NamedTuple):
    log: Log
    new: int
    known: int
    untitled: int
    differing: int  # of the known ones, in their title, artist or ISRC

    @property
    def summary(self) -> str:
        added = ngettext(
            "Loaded %(count)d entry for %(channel)s (%(layout)s layout).",
            "Loaded %(count)d entries for %(channel)s (%(layout)s layout).",
            self.new,
        )
        known = ngettext(
            "%d entry was there already, and counts once.",
            "%d entries were there already, and count once.",
            self.known,
        )
        untitled = ngettext(
            "%d row without a title was left out.",
            "%d rows without a title were left out.",
            self.untitled,
        )
        differing = ngettext(
            "%d has another title, artist or ISRC in an earlier log, which stands until that log "
            "is removed.",
            "%d have another title, artist or ISRC in an earlier log, which stands until that log "
            "is removed.",
            self.differing,
        )
        head = added % {"count": self.new, "channel": self.log.channel, "layout": self.log.layout}
        notes = ((known, self.known), (differing, self.differing), (untitled, self.untitled))
        lines = [head, *(text % count for text, count in notes if count)]
        if (then := self.log.channel.at(self.log.start)) != self.log.channel:
            text = _("It begins before the channel was moved here. Logs of that air go to “%s”.")
            lines.append(text % then)
        return " ".join(lines)


def load_log(
    actor: User | None,
    channel: Channel,
    file: IO[bytes],
    file_name: str,
    options: ReadOptions = NO_ANSWERS,
    columns: Columns | None = None,
    is_sample: bool = False,
) -> Loaded:
    """All or nothing: raises TableError, or its UnknownLayoutError.

    `columns` is a mapping, which is saved for the station's later logs with the same header.
    """
    previews = preview_table(file, options)
    header = _mapped_header(previews, columns) if columns else None
    layout = Layout(MAPPED, columns) if columns else _layout(channel.station, previews)
    read = read_log(file, layout, channel.zone, options)
    rows = list(distinct_rows(read))
    start, end = _air_answered_for(channel, rows)
    with transaction.atomic():
        lock_channel(channel.pk)
        if header:
            _save_mapping(actor, channel.station, header, layout.columns)
        log, is_new = Log.objects.get_or_create(
            channel=channel,
            digest=digest_of(rows),
            defaults={
                "file_name": tidy(file_name)[:200],
                "layout": layout.name,
                "start": start,
                "end": end,
                "entry_count": len(rows),
                "is_sample": is_sample,
            },
        )
        known = len(rows)
        if is_new or not is_stored_as_written(log, rows, read.precision_s):
            if not is_new:
                _empty(log)
            known = store_entries(log, rows, read.precision_s)
            audit.record(actor, "log.load", log, channel=channel.name, entries=len(rows))
            enqueue(refresh_findings, [channel.pk], start, end)
        differing = log.variants.exclude(title=F("entry__title")).count()
    return Loaded(log, len(rows) - known, known, read.untitled, differing)


def check_log(channel: Channel, file: IO[bytes]) -> None:
    """Raises what `load_log` would, and stores nothing."""
    layout = _layout(channel.station, preview_table(file, NO_ANSWERS))
    read_log(file, layout, channel.zone, NO_ANSWERS)


@transaction.atomic
def remove_log(actor: User | None, log: Log) -> None:
    """Entries that another log also holds stay."""
    lock_channel(log.channel_id)
    audit.record(actor, "log.remove", log, channel=log.channel.name, entries=log.entry_count)
    _empty(log)
    log.delete()


def _empty(log: Log) -> None:
    days = {"channel": log.channel_id, "day__range": (days_of(log)[0], days_of(log)[-1])}
    Finding.objects.filter(**days).delete()
    ComparedDay.objects.filter(**days).delete()
    release_entries(log)


def _layout(station: Station, previews: list[Preview]) -> Layout:
    saved = dict(Mapping.objects.filter(station=station).values_list("header_digest", "columns"))
    for preview in previews:
        if columns := saved.get(layouts.header_digest(preview.titles)):
            return Layout(MAPPED, columns)
        if layout := layouts.known_layout(preview.titles):
            return layout
    raise layouts.UnknownLayoutError(previews[0])


def _mapped_header(previews: list[Preview], columns: Columns) -> Preview:
    try:
        layouts.check_columns(columns)
    except ValueError as error:
        raise TableError.because(str(error)) from None

    def lacking(preview: Preview) -> list[str]:
        present = set(map(folded, preview.titles))
        return [title for title in columns.values() if folded(title) not in present]

    header = min(previews, key=lambda preview: len(lacking(preview)))
    if missing := lacking(header):
        raise TableError.because(_("the log has no column %s") % quoted(missing[0]))
    return header


def _save_mapping(actor: User | None, station: Station, header: Preview, columns: Columns) -> None:
    mapping, _is_new = Mapping.objects.update_or_create(
        station=station,
        header_digest=layouts.header_digest(header.titles),
        defaults={"columns": dict(columns)},
    )
    audit.record(actor, "mapping.save", mapping, station=station.name)


def _air_answered_for(channel: Channel, rows: list[LogRow]) -> tuple[datetime, datetime]:
    """Whole days on the station's clock, but not the rest of today."""
    first, last = (from_unix(row.start_s).astimezone(channel.zone) for row in (rows[0], rows[-1]))
    end = midnight(last.date() + timedelta(days=1), channel.zone)
    so_far = max(timezone.now(), from_unix(rows[-1].start_s + 1))
    return midnight(first.date(), channel.zone), min(end, so_far)
