"""Read what a delivery says: its sheets, its DDEX messages, and the tags of its audio."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from catalog.ingest import limits
from catalog.ingest.ddex import looks_like_ddex, read_ddex
from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.records import Audio, Record
from catalog.ingest.sheets import ignored_columns, read_sheet, row_place
from catalog.ingest.sources import Kind, Source
from catalog.ingest.tags import read_length, read_tags
from portal.storage.checksums import sha256_of
from portal.tables import Question, ReadOptions, TableError
from portal.tables.limits import MAX_FILE_BYTES


@dataclass
class Metadata:
    records: list[Record] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)  # one of these stops the whole import
    questions: list[tuple[str, Question]] = field(default_factory=list)  # likewise; with the file
    notes: list[Problem] = field(default_factory=list)


def read_audio(source: Source) -> Audio:
    if source.size_bytes > limits.MAX_AUDIO_BYTES:
        cause = _("larger than the limit of %(limit)d GB")
        raise DeliveryError(cause % {"limit": limits.MAX_AUDIO_BYTES // limits.GB})
    with source.open() as file:
        return Audio(source, sha256_of(file), read_tags(file, source.file_name) | read_length(file))


def is_metadata(source: Source) -> bool:
    if source.kind is Kind.DDEX:
        return bool(source.stated_kind) or looks_like_ddex(source)
    return source.kind is Kind.SHEET


def read_metadata(sources: Iterable[Source], options: ReadOptions) -> Metadata:
    """Sheets come first, for the first word on a song stands."""
    metadata = Metadata()
    for source in sorted(sources, key=lambda source: source.kind is not Kind.SHEET):
        try:
            _read_one(source, options, metadata)
        except DeliveryError as error:
            metadata.problems.append(Problem(source.name, str(error)))
        except TableError as error:
            metadata.questions += [(source.name, question) for question in error.questions]
            metadata.problems += [
                Problem(source.name, each.message, row_place(each.row), each.column or "")
                for each in error.problems
            ]
    return metadata


def _read_one(source: Source, options: ReadOptions, metadata: Metadata) -> None:
    if source.size_bytes > MAX_FILE_BYTES:
        cause = _("larger than the limit of %(limit)d MB")
        raise DeliveryError(cause % {"limit": MAX_FILE_BYTES // limits.MB})
    with source.open() as file:
        if source.kind is Kind.DDEX:
            records, problems = read_ddex(file, source.name)
            metadata.records += records
            metadata.problems += problems
        else:
            records, table = read_sheet(file, source.name, options)
            metadata.records += records
            metadata.notes += ignored_columns(table, source.name)
            table.check()
