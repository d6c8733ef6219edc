"""Read a sheet: a table with a row for each song."""

from typing import BinaryIO
from uuid import UUID

from django.utils.translation import gettext as _

from catalog.ingest.archives import leaves_delivery
from catalog.ingest.limits import MAX_LENGTH_S
from catalog.ingest.problems import Problem
from catalog.ingest.records import Record
from catalog.songs.fields import PARSERS, separate_featured
from catalog.text.folding import tidy
from portal.tables import Column, ReadOptions, Row, Table, cells, read_table
from portal.tables.numbers import WholeMinutes

FILE_SEPARATOR = " | "


def _parse_path(text: str) -> str:
    if leaves_delivery(text):
        raise ValueError(_("the path leads outside the delivery"))
    return tidy(text)


def _parse_uid(text: str) -> UUID:
    try:
        return UUID(text)
    except ValueError:
        raise ValueError(_("not an id from an export: leave it empty for a new song")) from None


def _field(name: str, *synonyms: str) -> Column:
    return Column(name, PARSERS[name], synonyms=synonyms)


_KINDS = {
    "music": ["song", "track"],
    "advert": ["ad", "advertisement", "commercial", "spot"],
    "jingle": ["ident", "station id", "sweeper"],
}
COLUMNS = (
    Column("file", _parse_path, synonyms=("file name", "audio file", "file path", "path", "audio")),
    _field("isrc", "isrc code", "track isrc", "isrc number", "isrc no"),
    _field("title", "track title", "song title", "track name", "song name", "song", "name"),
    _field("artist", "artists", "track artist", "artist name", "primary artist", "main artist",
           "performer", "singer"),
    _field("album", "album title", "album name", "release title", "release name"),
    _field("label", "record label", "label name"),
    _field("version", "track version", "title version", "subtitle", "mix"),
    _field("featured", "featured artist", "featured artists", "featuring", "feat"),
    _field("band", "group"),
    Column("kind", cells.choice(_KINDS)),
    _field("upc", "ean", "upc ean", "barcode", "icpn", "upc code"),
    Column("release_date", cells.day, synonyms=("released", "date of release")),
    _field("producer", "producers"),
    _field("studio", "recording studio"),
    _field("engineer", "engineers", "sound engineer"),
    _field("composers", "composer", "writers", "writer", "songwriters", "songwriter"),
    _field("iswc", "iswc code"),
    _field("genre"),
    _field("language"),
    _field("country", "country of recording", "country of origin"),
    Column("length", cells.seconds, synonyms=("duration", "track length", "seconds")),
    Column("other_files", lambda text: [*map(_parse_path, text.split(FILE_SEPARATOR.strip()))]),
    Column("withdrawn", cells.boolean),
    Column("airtally_id", _parse_uid),
    _field("album_artist", "album artists", "release artist"),
)  # fmt: skip
HEADER = [column.name for column in COLUMNS]
TEMPLATE_HEADER = [*HEADER[: HEADER.index("other_files")], "album_artist"]
_VALUES = (*PARSERS, "kind", "release_date")


def read_sheet(file: BinaryIO, name: str, options: ReadOptions) -> tuple[list[Record], Table]:
    """The good rows, and the table, which knows the bad ones. May raise TableError."""
    table = read_table(file, COLUMNS, options)
    return [_record(table, row, name) for row in table], table


def ignored_columns(table: Table, name: str) -> list[Problem]:
    cause = _("these columns are not read: %(names)s") % {"names": ", ".join(table.ignored)}
    return [Problem(name, cause[:500])] if table.ignored else []


def row_place(number: int | None) -> str:
    return f"row {number}" if number else ""


def _record(table: Table, row: Row, name: str) -> Record:
    values = separate_featured({field: row[field] for field in _VALUES if row[field]})
    length = row["length"]
    if isinstance(length, WholeMinutes) and length > MAX_LENGTH_S:
        length = length.as_typed()
    if length and 0 < length <= MAX_LENGTH_S:
        values["duration_s"] = round(float(length), 3)
    elif length:
        table.refuse(row.number, "length", _("must lie between 0 and 24 hours"))
    return Record(
        name,
        row_place(row.number),
        values,
        file_names=[path for path in (row["file"], *(row["other_files"] or ())) if path],
        uid=row["airtally_id"],
        withdrawn=bool(row["withdrawn"]),
        doubtful_length=length if length and isinstance(length, WholeMinutes) else None,
    )
