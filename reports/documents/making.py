"""The task that turns a document's row into stored files."""

import codecs
from collections.abc import Iterator
from importlib import import_module
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO

from django.core.files import File
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from portal.storage.checksums import sha256_of
from portal.tables import write_table
from portal.tasks import enqueue
from portal.ui.listing import export_rows
from reports.documents.announcing import announce_document
from reports.documents.contents import Contents
from reports.documents.models import Document, DocumentFile

MAX_ATTEMPTS = 5  # as many as the queue makes


def make_document(pk: int) -> None:
    """Safe to run twice, even at once: the first to finish stands. Raises, so as to be retried."""
    unmade = Document.objects.filter(pk=pk).exclude(state=Document.State.READY)
    if not unmade.update(attempts=F("attempts") + 1):
        return
    document = Document.objects.get(pk=pk)
    files: list[DocumentFile] = []
    try:
        for format, stream in _render(document):
            files.append(_store(document, format, stream))
        with transaction.atomic():
            if unmade.update(state=Document.State.READY, made_at=timezone.now(), error=""):
                DocumentFile.objects.bulk_create(files)
                if document.statement_id or document.fee_statement_id:
                    enqueue(announce_document, pk)
    except (Exception, SystemExit) as error:  # the queue's time-out is a SystemExit
        gave_up = document.attempts >= MAX_ATTEMPTS
        state = Document.State.FAILED if gave_up else Document.State.WAITING
        unmade.update(state=state, error=f"{type(error).__name__}: {error}"[:1000])
        raise
    finally:
        kept = set(document.files.values_list("file", flat=True))
        for stored in files:
            if stored.file.name not in kept:
                stored.file.delete(save=False)


def _render(document: Document) -> Iterator[tuple[str, IO[bytes]]]:
    from reports.documents.pdf import render_pdf

    module = import_module(f"reports.documents.contents.{document.kind}")
    contents: Contents = module.contents(document)
    template = f"reports/documents/pdf/{document.kind}.html"
    yield "pdf", BytesIO(render_pdf(template, {"document": document, **contents.context}))
    header = [column.name for column in contents.columns]
    for format in contents.table_formats:
        with TemporaryFile() as stream:
            if format == "csv":
                stream.write(codecs.BOM_UTF8)  # or Excel takes it for the local code page
            write_table(stream, header, export_rows(contents.rows, contents.columns), format)
            yield format, stream


def _store(document: Document, format: str, stream: IO[bytes]) -> DocumentFile:
    stream.seek(0)
    stored = DocumentFile(document=document, format=format, sha256=sha256_of(stream))
    stored.size_bytes = stream.tell()
    name = f"documents/{document.created_at:%Y/%m}/{document.pk}.{format}"
    stored.file.save(name, File(stream), save=False)
    return stored
