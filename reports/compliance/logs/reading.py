"""Reads a playout log into rows on the Unix time line."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from typing import IO, NamedTuple
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from catalog.text.folding import tidy
from catalog.text.identifiers import parse_isrc
from portal.tables import Column, ReadOptions, Row, Table, TableError, cells, read_table
from portal.tables.conventions import ConventionalCell, Conventions
from portal.tables.dates import date_order_clue, parse_clock, parse_moment
from reports.compliance.logs.layouts import Layout

MAX_ENTRIES = 250_000
MAX_DAYS = 400
MAX_TEXT = 500
LONGEST_ENTRY_S = 12 * 3600
YEARS = range(1971, 2200)


class LogRow(NamedTuple):
    start_s: int
    repeat_s: int
    title: str
    artist: str
    isrc: str
    duration_s: int | None


class ReadLog(NamedTuple):
    rows: list[LogRow]  # in order
    precision_s: int
    untitled: int  # rows that name nothing, such as talk


def _isrc_if_any(text: str) -> str:
    """Playout libraries keep “N/A” and cart numbers here. The title still tells the song."""
    try:
        return parse_isrc(text)
    except ValueError:
        return ""


def _end_time(text: str, conventions: Conventions) -> time:
    try:
        return parse_clock(text)
    except ValueError:
        return parse_moment(text, conventions).time()


PARSERS: dict[str, Callable[[str], object]] = {
    "start": cells.moment,
    "date": cells.day,
    "time": cells.clock,
    "end": ConventionalCell(_end_time, date_order_clue),
    "duration": cells.seconds,
    "isrc": _isrc_if_any,
}
REQUIRED = ("start", "date", "time")


def read_log(file: IO[bytes], layout: Layout, zone: ZoneInfo, options: ReadOptions) -> ReadLog:
    """Raises TableError. A layout's own date order yields to what the file's dates show."""
    try:
        return _read(file, layout, zone, options)
    except TableError as error:
        if not layout.date_order or all(each.option != "date_order" for each in error.questions):
            raise
    return _read(file, layout, zone, replace(options, date_order=layout.date_order))


def _read(file: IO[bytes], layout: Layout, zone: ZoneInfo, options: ReadOptions) -> ReadLog:
    columns = [
        Column(title, PARSERS.get(field, cells.text), required=field in REQUIRED)
        for field, title in layout.columns.items()
    ]
    table = read_table(file, columns, options)
    rows: dict[int, LogRow] = {}
    untitled = 0
    for row in table:
        if len(rows) >= MAX_ENTRIES:
            cause = _("a log holds at most %s entries: split it") % f"{MAX_ENTRIES:,}"
            raise TableError.because(cause)
        values = {field: row[title] for field, title in layout.columns.items()}
        if not values.get("title") and not values.get("isrc"):
            untitled += 1
        elif entry := _entry(Row(row.number, values), zone, table):
            rows[row.number] = entry
    table.check()
    _check_extent(rows)
    precision_s = 1 if any(row.start_s % 60 for row in rows.values()) else 60
    return ReadLog(sorted(rows.values(), key=lambda row: row[:5]), precision_s, untitled)


def _entry(row: Row, zone: ZoneInfo, table: Table) -> LogRow | None:
    start = row.values.get("start") or datetime.combine(row["date"], row["time"])
    if start.year not in YEARS:
        table.refuse(row.number, None, _("the year %d cannot be right") % start.year)
        return None
    # A time that the clocks repeated or skipped has two readings. The air will tell which is meant.
    first_s, second_s = sorted(
        int(start.replace(tzinfo=start.tzinfo or zone, fold=fold).timestamp()) for fold in (0, 1)
    )
    duration_s = row.values.get("duration")
    if duration_s is None and row.values.get("end") is not None:
        end = datetime.combine(start.date(), row["end"], UTC)
        duration_s = (end - start.replace(tzinfo=UTC)).seconds
    title, artist = (tidy(row.values.get(name) or "")[:MAX_TEXT] for name in ("title", "artist"))
    return LogRow(
        first_s,
        second_s - first_s,
        title,
        artist,
        row.values.get("isrc") or "",
        round(duration_s) if duration_s and 0 < duration_s <= LONGEST_ENTRY_S else None,
    )


def _check_extent(rows: dict[int, LogRow]) -> None:
    """One mistyped year would otherwise make the log answer for all the air since."""
    if not rows:
        raise TableError.because(_("the log has no entries with a title or an ISRC"))
    first, last = (pick(rows, key=lambda number: rows[number].start_s) for pick in (min, max))
    if timedelta(seconds=rows[last].start_s - rows[first].start_s).days >= MAX_DAYS:
        cause = _(
            "rows %(first)d and %(last)d are more than %(limit)d days apart: "
            "correct the date, or split the log"
        )
        raise TableError.because(cause % {"first": first, "last": last, "limit": MAX_DAYS})
