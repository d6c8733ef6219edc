"""A table's rows in a form that neither database, and no later model, is needed to read.

A table is one or more parts. Each is gzipped JSON Lines: a heading, then an array for each row.
"""

import base64
import decimal
import gzip
import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import IO, Any, NamedTuple

from django.db import connection
from django.db.models import AutoField, Field, Model

from portal.operations.backups.errors import DamagedArchiveError

PART_BYTES = 4 << 20  # before compression
FETCHED_ROWS = 200
_SQLITE_DIGITS = decimal.Context(prec=15)  # it keeps a decimal as a float, which Django rounds so


class Heading(NamedTuple):
    table: str
    columns: list[str]
    types: list[str]  # Django's, as "DateTimeField"
    last_id: int | None  # the highest ever given out, which a deleted row may have had


def write_parts(model: type[Model]) -> Iterator[tuple[bytes, int]]:
    """Each part, and its number of rows. An empty table has one too."""
    fields = [field for field in model._meta.local_concrete_fields if not field.generated]
    columns, types = [str(field.column) for field in fields], [_type_of(f) for f in fields]
    heading = Heading(model._meta.db_table, columns, types, _last_id(model))
    lines: list[str] = []
    size = 0
    for row in _converted(_select(model, columns), types, _TO_JSON):
        if size >= PART_BYTES:
            yield _packed(heading, lines), len(lines)
            lines, size = [], 0
        lines.append(_encode(row))
        size += len(lines[-1])
    yield _packed(heading, lines), len(lines)


def read_part(content: IO[bytes]) -> tuple[Heading, Iterator[Sequence[Any]]]:
    """The rows hold what this database takes for their columns."""
    lines = _lines_of(content)
    try:
        heading = Heading(**next(lines))
    except (TypeError, StopIteration) as error:
        raise DamagedArchiveError("a table has no heading") from error
    from_json: dict[str, Callable[[Any], Any]] = {"BinaryField": base64.b64decode}
    if connection.features.has_native_duration_field:
        from_json["DurationField"] = lambda microseconds: timedelta(microseconds=microseconds)
    return heading, _converted(lines, heading.types, from_json)


def _select(model: type[Model], columns: list[str]) -> Iterator[Sequence[Any]]:
    """In SQL, so that no field decrypts or unpickles what it has stored."""
    quote = connection.ops.quote_name
    with connection.chunked_cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(map(quote, columns))} FROM {quote(model._meta.db_table)}"
            f" ORDER BY {quote(str(model._meta.pk.column))}"
        )
        while rows := cursor.fetchmany(FETCHED_ROWS):
            yield from rows


def _converted(
    rows: Iterator[Sequence[Any]], types: list[str], converters: dict[str, Callable[[Any], Any]]
) -> Iterator[Sequence[Any]]:
    needed = [(place, converters[kind]) for place, kind in enumerate(types) if kind in converters]
    for row in map(list, rows):
        for place, convert in needed:
            if row[place] is not None:
                row[place] = convert(row[place])
        yield row


def _type_of(field: "Field[Any, Any]") -> str:
    target = getattr(field, "target_field", None)
    return _type_of(target) if target else field.get_internal_type()


def _last_id(model: type[Model]) -> int | None:
    if not isinstance(key := model._meta.pk, AutoField):
        return None
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(query, [connection.ops.quote_name(table), key.column])
        return cursor.fetchone()[0]


def _packed(heading: Heading, lines: list[str]) -> bytes:
    text = "\n".join([_encode(heading._asdict()), *lines, ""])
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)


def _lines_of(content: IO[bytes]) -> Iterator[Any]:
    try:
        with gzip.GzipFile(fileobj=content, mode="rb") as lines:
            yield from map(json.loads, lines)
    except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise DamagedArchiveError("a table cannot be read") from error


def _in_utc(moment: datetime) -> str:
    return str(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment)


def _decimal(value: decimal.Decimal | float) -> str:
    if isinstance(value, float):
        value = _SQLITE_DIGITS.create_decimal_from_float(value)
    return f"{decimal.Decimal(value):f}"


_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
# Spelled as Django spells them in SQLite, which compares text. PostgreSQL reads the same.
_TO_JSON: dict[str, Callable[[Any], Any]] = {
    "BinaryField": lambda data: base64.b64encode(data).decode(),
    "BooleanField": bool,
    "DateField": str,
    "DateTimeField": _in_utc,
    "DecimalField": _decimal,
    "DurationField": lambda span: span if isinstance(span, int) else span // timedelta.resolution,
    "GenericIPAddressField": str,
    "TimeField": str,
    "UUIDField": lambda value: str(value).replace("-", ""),
}
