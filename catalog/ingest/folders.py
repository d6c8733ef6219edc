"""Find the files of a delivery that lies on disk."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from django.utils.translation import gettext as _

from catalog.ingest.archives import is_hidden, leaves_delivery, list_archive
from catalog.ingest.ddex import looks_like_ddex, read_ddex
from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.sources import Kind, Source
from catalog.text.folding import tidy


def find_sources(paths: Sequence[Path]) -> Iterator[Source | Problem]:
    """Each file once, ZIPs opened. A file that is named outright is never passed over."""
    seen: set[Source] = set()
    for path in paths:
        for found in _in_folder(path) if path.is_dir() else _named(path):
            if isinstance(found, Problem):
                yield found
            elif found not in seen:
                seen.add(found)
                yield from opened(found)


def opened(source: Source) -> Iterator[Source | Problem]:
    """The source itself, or what it holds."""
    try:
        yield from list_archive(source) if source.kind is Kind.ARCHIVE else [source]
    except DeliveryError as error:
        yield Problem(source.name, str(error))


def source_at(path: Path, kind: Kind | None = None) -> Source | Problem:
    name = tidy(path.as_posix())
    try:
        size_bytes = path.stat().st_size
    except OSError as error:
        return Problem(name, _("cannot be read: %(cause)s") % {"cause": error.strerror})
    if not path.is_file():
        return Problem(name, _("not a regular file"))
    return Source(name, str(path), size_bytes, stated_kind=kind)


def _named(path: Path) -> Iterator[Source | Problem]:
    source = source_at(path)
    if isinstance(source, Problem):
        yield source
    elif source.kind is Kind.DDEX:
        yield source_at(path, Kind.DDEX)
        yield from _named_by_message(source, path.parent)
    else:
        yield source_at(path, Kind.AUDIO) if source.kind is Kind.COMPANION else source


def _named_by_message(message: Source, folder: Path) -> Iterator[Source | Problem]:
    try:
        with message.open() as file:
            records, _problems = read_ddex(file, message.name)
    except DeliveryError:
        return  # reported when the message is read for its songs
    for name in (name for record in records for name in record.file_names):
        path = folder / name.replace("\\", "/").lstrip("/")
        if not leaves_delivery(name) and os.path.isfile(path):  # noqa: PTH113 (never raises)
            yield _confined(path, folder)


def _in_folder(folder: Path) -> Iterator[Source | Problem]:
    failures: list[OSError] = []
    paths: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=failures.append):
        folders[:] = sorted(name for name in folders if not is_hidden(name))
        paths += (Path(parent, name) for name in sorted(names) if not is_hidden(name))
    for failure in failures:
        yield Problem(tidy(failure.filename), failure.strerror or "")
    found = [source_at(path) for path in paths]
    # People link their own files into a folder; a feed from outside may not.
    is_feed = any(isinstance(each, Source) and looks_like_ddex(each) for each in found)
    for path, source in zip(paths, found, strict=True):
        if isinstance(source, Source) and source.kind is Kind.SHEET:
            yield source_at(path, Kind.STRAY_SHEET)
        else:
            yield _confined(path, folder) if is_feed else source
    if not paths and not failures:
        yield Problem(tidy(folder.as_posix()), _("the folder holds no files"))


def _confined(path: Path, folder: Path) -> Source | Problem:
    if Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
        return source_at(path)
    return Problem(tidy(path.as_posix()), _("it is a link that leads outside the delivery"))
