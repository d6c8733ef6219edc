"""Write tables that spreadsheets show as they are, and that the reader reads back."""

import codecs
import csv
import io
import tempfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import IO, Any

from django.http import FileResponse, Http404

from portal.tables.formulas import shield
from portal.tables.limits import MAX_ROWS

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
SPREADSHEET_DIGITS = 15
FIRST_SPREADSHEET_YEAR = 1901
COLUMN_WIDTH = 20

Rows = Iterable[Sequence[object]]


def write_table(stream: IO[Any], header: Sequence[str], rows: Rows, format: str = "csv") -> None:
    """CSV goes to a text or binary stream, XLSX to a binary one. Rows are not held in memory."""
    if format == "xlsx":
        _write_xlsx(stream, header, rows)
    elif format == "csv":
        _write_csv(stream, header, rows)
    else:
        raise ValueError(f"the format must be one of: {', '.join(CONTENT_TYPES)}")


def table_response(
    name: str, header: Sequence[str], rows: Rows, format: str = "csv"
) -> FileResponse:
    if format not in CONTENT_TYPES:
        raise Http404
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    if format == "csv":
        file.write(codecs.BOM_UTF8)  # or Excel takes the file for the local code page
    write_table(file, header, rows, format)
    file.seek(0)
    return FileResponse(
        file, as_attachment=True, filename=f"{name}.{format}", content_type=CONTENT_TYPES[format]
    )


def _write_csv(stream: IO[Any], header: Sequence[str], rows: Rows) -> None:
    is_binary = isinstance(stream, io.RawIOBase | io.BufferedIOBase) or (
        not isinstance(stream, io.TextIOBase) and "b" in str(getattr(stream, "mode", ""))
    )
    writer = csv.writer(codecs.getwriter("utf-8")(stream) if is_binary else stream)
    for row in chain([header], rows):
        writer.writerow([_csv_cell(value) for value in row])


def _csv_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | Decimal):
        return f"{Decimal(str(value)):f}"
    if isinstance(value, date):
        return value.isoformat()
    return shield(str(value))


def _write_xlsx(stream: IO[bytes], header: Sequence[str], rows: Rows) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(stream, {"constant_memory": True}) as book:
        formats: dict[str, Any] = {}

        def number_format(codes: str) -> Any:
            if codes not in formats:
                formats[codes] = book.add_format({"num_format": codes})
            return formats[codes]

        def add_sheet() -> Any:
            sheet = book.add_worksheet()
            sheet.set_column(0, len(header) - 1, COLUMN_WIDTH)
            sheet.freeze_panes(1, 0)
            bold = book.add_format({"bold": True})
            for position, title in enumerate(header):
                sheet.write_string(0, position, str(title), bold)
            return sheet

        sheet, line = add_sheet(), 0
        for row in rows:
            line += 1
            if line == MAX_ROWS:
                sheet, line = add_sheet(), 1
            for position, value in enumerate(row):
                if codes := _number_codes(value):
                    sheet.write(line, position, value, number_format(codes))
                elif isinstance(value, bool):
                    sheet.write_boolean(line, position, value)
                elif value is not None and value != "":
                    text = value.isoformat() if isinstance(value, date) else str(value)
                    sheet.write_string(line, position, text)


def _number_codes(value: object) -> str | None:
    """The format for a value that a spreadsheet can hold as a number without loss."""
    if isinstance(value, date):
        if value.year < FIRST_SPREADSHEET_YEAR:
            return None
        if not isinstance(value, datetime):
            return "yyyy-mm-dd"
        return None if value.tzinfo or value.microsecond else "yyyy-mm-dd hh:mm:ss"
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    _, digits, exponent = Decimal(str(value)).as_tuple()
    if not isinstance(exponent, int):
        return None
    if isinstance(value, float):
        return "General"
    if len(digits) > SPREADSHEET_DIGITS:
        return None
    return f"0.{'0' * -exponent}" if exponent < 0 else "0"
