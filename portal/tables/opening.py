"""Turn a file into sheets. Its content tells the format, whatever its name says."""

import os
from pathlib import Path
from typing import IO

from django.utils.translation import gettext as _

from portal.tables import limits
from portal.tables.delimited import delimited_sheets
from portal.tables.errors import TableError
from portal.tables.options import ReadOptions
from portal.tables.sheet import Sheet

TableSource = str | os.PathLike[str] | IO[bytes]

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


def content_of(source: TableSource) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return content_of(file)
        except OSError as error:
            raise TableError.because(_("cannot be read: %s") % error.strerror) from None
    if source.seekable():
        source.seek(0, os.SEEK_END)
        _check_size(source.tell())
        source.seek(0)
    data = source.read(limits.MAX_FILE_BYTES + 1)
    _check_size(len(data))
    return data


def _check_size(size_bytes: int) -> None:
    if size_bytes > limits.MAX_FILE_BYTES:
        megabytes = limits.MAX_FILE_BYTES // limits.MEGABYTE
        raise TableError.because(_("the file is larger than %d MB") % megabytes)


def sheets_in(data: bytes, options: ReadOptions) -> list[Sheet]:
    if data.startswith(OLD_EXCEL_SIGNATURE):
        raise TableError.because(
            _("this is an old or password-protected workbook: save it as XLSX without a password")
        )
    if data.startswith(ZIP_SIGNATURE):
        from portal.tables.workbook import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(data)
    return delimited_sheets(data, options.encoding)
