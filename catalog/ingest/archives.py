"""List a ZIP. Nothing is ever unpacked under an entry's own name."""

import re
import stat
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from django.utils.translation import gettext as _

from catalog.ingest import limits
from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.sources import ZIP_FAULTS, Kind, Source
from catalog.text.folding import tidy

_ENCRYPTED = 0x1
_NAME_IS_UTF8 = 0x800
_TAIL_BYTES = 70_000  # the end records, and the longest comment
_END, _ZIP64_END, _ZIP64_LOCATOR = b"PK\x05\x06", b"PK\x06\x06", b"PK\x06\x07"
_END_BYTES = 22
_SEE_ZIP64 = 0xFFFFFFFF
_MAX_DIRECTORY_BYTES = limits.MAX_FILES * 500
# Other methods are unpacked without a bound on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def list_archive(archive: Source) -> Iterator[Source | Problem]:
    """The archive's files, and why others are refused. DeliveryError refuses all of it."""
    for place, entry in enumerate(_entries(archive)):
        path = _entry_path(entry)
        name = f"{archive.name}/{path}"
        if path.endswith("/"):
            continue
        source = replace(archive, name=name, size_bytes=entry.file_size, entry=place)
        if leaves_delivery(path) or re.match("/|[A-Za-z]:", path):
            yield Problem(name, _("its path leads outside the ZIP"))
        elif any(map(is_hidden, path.split("/"))):
            continue
        elif cause := _refusal(entry, source):
            yield Problem(name, cause)
        else:
            yield source


def leaves_delivery(path: str) -> bool:
    return ".." in path.replace("\\", "/").split("/")


def is_hidden(name: str) -> bool:
    """Left behind by an operating system or an office program."""
    return name == "__MACOSX" or bool(re.match(r"\.[^.]|~\$", name))


def _entries(archive: Source) -> list[zipfile.ZipInfo]:
    too_many = _("the ZIP has more than %(limit)d entries") % {"limit": limits.MAX_FILES}
    try:
        with archive.open() as file:
            if _directory_bytes(file) > _MAX_DIRECTORY_BYTES:
                raise DeliveryError(too_many)
            entries = zipfile.ZipFile(file).infolist()
    except (*ZIP_FAULTS, OSError) as error:
        raise DeliveryError(_("not a ZIP file, or cut off")) from error
    if len(entries) > limits.MAX_FILES:
        raise DeliveryError(too_many)
    unpacked_bytes = sum(entry.file_size for entry in entries)
    if unpacked_bytes > limits.MAX_UNPACKED_BYTES:
        limit_gb = limits.MAX_UNPACKED_BYTES // limits.GB
        raise DeliveryError(_("the ZIP unpacks to more than %(limit)d GB") % {"limit": limit_gb})
    if unpacked_bytes > max(100 * limits.MB, limits.MAX_PACKING_RATIO * archive.size_bytes):
        cause = _("the ZIP unpacks to more than %(limit)d times its size")
        raise DeliveryError(cause % {"limit": limits.MAX_PACKING_RATIO})
    return entries


def _directory_bytes(file: BinaryIO) -> int:
    """The most that zipfile would read whole, whichever end record it believes."""
    file.seek(max(0, file.seek(0, 2) - _TAIL_BYTES))
    tail = file.read()
    end = len(tail) - _END_BYTES
    if not tail.startswith(_END, max(0, end)):
        end = tail.rfind(_END)  # a comment follows it
    sizes = [int.from_bytes(tail[end + 12 : end + 16], "little")] if end >= 0 else []
    place = tail.rfind(_ZIP64_END, 0, max(0, end - 72))
    if place >= 0 and tail.startswith(_ZIP64_LOCATOR, end - 20):
        sizes = [size for size in sizes if size != _SEE_ZIP64]
        sizes.append(int.from_bytes(tail[place + 40 : place + 48], "little"))
    return max(sizes, default=0)


def _entry_path(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _NAME_IS_UTF8:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
            name = name.encode("cp437").decode("utf-8")
    return tidy(name).replace("\\", "/")


def _refusal(entry: zipfile.ZipInfo, source: Source) -> str:
    if stat.S_ISLNK(entry.external_attr >> 16):
        return _("it is a link, not a file")
    if entry.flag_bits & _ENCRYPTED:
        return _("it is protected by a password")
    if entry.compress_type not in _METHODS:
        return _("it is packed by a method other than Deflate: make the ZIP again")
    if source.kind is Kind.ARCHIVE:
        return _("a ZIP inside a ZIP is not opened")
    return ""
