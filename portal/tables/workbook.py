"""Read XLSX cells as the text that their author saw.

openpyxl streams a sheet and tells each cell's number format. Without the format, a share typed
as 50% could not be told from one of 0.5.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

import openpyxl
from django.utils.translation import gettext as _
from openpyxl.utils.escape import unescape

from portal.tables import limits
from portal.tables.errors import TableError, too_many_rows
from portal.tables.sheet import FailedFormula, Sheet, StoredNumber

FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]hms][^\]]*\]')
CELL_START = re.compile(rb"<(?:\w+:)?c[ />]")
DIRECTORY_ENTRY = b"PK\x01\x02"
PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # others unpack with no bound on memory
ROW_END = re.compile(rb"</(?:\w+:)?row>")


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Return the visible worksheets."""
    with _damage_reported(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about features that reading values does not need
        _check_package(data)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    return [
        Sheet(partial(_rows, sheet), name=sheet.title)
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    ]


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except TableError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl share no base class
        cause = _("the workbook is damaged: open it in a spreadsheet and save it again as XLSX")
        raise TableError.because(cause) from error


def _check_package(data: bytes) -> None:
    """Refuse a bomb before parsing it. zipfile never unpacks more than a part declares."""
    if data.count(DIRECTORY_ENTRY) > limits.MAX_XLSX_PARTS:  # before zipfile lists them all
        cause = _("the workbook has more than %s parts") % f"{limits.MAX_XLSX_PARTS:,}"
        raise TableError.because(cause)
    package = zipfile.ZipFile(io.BytesIO(data))
    parts = package.infolist()
    has_other_packing = any(part.compress_type not in PACKINGS for part in parts)
    if has_other_packing or "[Content_Types].xml" not in package.namelist():
        raise TableError.because(_("this is not an XLSX workbook: save it as CSV, TSV or XLSX"))
    if sum(part.file_size for part in parts) > limits.MAX_XLSX_UNPACKED_BYTES:
        raise _too_large(_("the workbook"), limits.MAX_XLSX_UNPACKED_BYTES)
    for part in parts:
        name = part.filename.lower()
        if part.file_size > max(
            limits.MAX_XLSX_PACKING_RATIO * part.compress_size, limits.MEGABYTE
        ):
            cause = _("the workbook unpacks to more than %d times its size")
            raise TableError.because(cause % limits.MAX_XLSX_PACKING_RATIO)
        if "worksheets/" in name:
            _check_rows(package, part)
        elif "sharedstrings" in name:
            if part.file_size > limits.MAX_XLSX_STRINGS_BYTES:
                raise _too_large(_("the workbook's text"), limits.MAX_XLSX_STRINGS_BYTES)
        elif "calcchain" not in name and part.file_size > limits.MAX_XLSX_OTHER_PART_BYTES:
            raise _too_large(_("a part of the workbook"), limits.MAX_XLSX_OTHER_PART_BYTES)


def _check_rows(package: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    """The parser holds a whole row in memory, and takes half a minute over a million."""
    rows, seam = 0, b""
    with package.open(part) as xml:
        while chunk := xml.read(limits.MAX_XLSX_ROW_BYTES):
            is_full = len(chunk) == limits.MAX_XLSX_ROW_BYTES
            if is_full and not ROW_END.search(chunk) and CELL_START.search(chunk):
                raise _too_large(_("a row of the workbook"), limits.MAX_XLSX_ROW_BYTES)
            rows, seam = rows + (seam + chunk).count(b"</row>"), chunk[-5:]
            if rows > limits.MAX_ROWS:
                raise too_many_rows()


def _too_large(what: str, limit_bytes: int) -> TableError:
    facts = {"what": what, "limit": f"{limit_bytes // limits.MEGABYTE:,}"}
    return TableError.because(_("%(what)s unpacks to more than %(limit)s MB") % facts)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would hide rows
    with _damage_reported():
        for row in sheet.iter_rows():
            yield [_shown(cell) for cell in row]


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        if cell.data_type == "e":
            return FailedFormula(value)
        return _unescaped(value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).lower()
    codes = _format_codes(cell.number_format)
    if isinstance(value, int | float):
        return _shown_number(value, codes)
    return _shown_time(value, codes)


def _unescaped(text: str) -> str:
    """Escapes are of UTF-16: an emoji takes two, and one of those alone is no character."""
    return unescape(text).encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


@lru_cache(maxsize=1024)
def _format_codes(number_format: str) -> str:
    return FORMAT_LITERALS.sub("", number_format.lower())


def _shown_number(value: float, codes: str) -> StoredNumber:
    number = Decimal(f"{value:.15g}")  # a spreadsheet's precision; drops binary noise
    if "%" in codes:
        return StoredNumber(f"{(number * 100).normalize():f}%")
    padded_digits = len(codes) if set(codes) == {"0"} else 0
    return StoredNumber(f"{number:f}".zfill(padded_digits))


def _shown_time(value: date | time | timedelta, codes: str) -> str:
    if isinstance(value, datetime) and value.time() == time() and "h" not in codes:
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    minutes, seconds = divmod(Decimal(str(value.total_seconds())), 60)
    clock = f"{minutes // 60}:{minutes % 60:02}"
    # A length typed as 3:20 is stored as 3 h 20 min, but shown, and meant, as 3:20.
    if "s" not in codes and not seconds:
        return clock
    return f"{clock}:{seconds:09.6f}".rstrip("0").removesuffix(".")
