"""The task that turns a document's row into stored files."""

import hashlib
from collections.abc import Iterator
from importlib import import_module
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO

from django.core.files import File
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from portal.tables import write_table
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
    kept = False
    try:
        for format, stream in _render(document):
            files.append(_store(document, format, stream))
        with transaction.atomic():
            is_first = unmade.update(state=Document.State.READY, made_at=timezone.now(), error="")
            if is_first:
                DocumentFile.objects.bulk_create(files)
        kept = bool(is_first)
    except (Exception, SystemExit) as error:  # the queue's time-out is a SystemExit
        gave_up = document.attempts >= MAX_ATTEMPTS
        state = Document.State.FAILED if gave_up else Document.State.WAITING
        unmade.update(state=state, error=f"{type(error).__name__}: {error}"[:1000])
        raise
    finally:
        if not kept:
            for stored in files:
                stored.file.delete(save=False)


def _render(document: Document) -> Iterator[tuple[str, IO[bytes]]]:
    from reports.documents.pdf import render_pdf

    module = import_module(f"reports.documents.contents.{document.kind}")
    contents: Contents = module.contents(document)
    yield "pdf", BytesIO(render_pdf(contents.template, {"document": document, **contents.context}))
    for format in contents.twins:
        with TemporaryFile() as stream:
            write_table(stream, contents.header, contents.rows(), format)
            yield format, stream


def _store(document: Document, format: str, stream: IO[bytes]) -> DocumentFile:
    stream.seek(0)
    stored = DocumentFile(document=document, format=format, sha256=sha256_of(stream))
    stored.size_bytes = stream.tell()
    name = f"documents/{document.created_at:%Y/%m}/{document.pk}.{format}"
    stored.file.save(name, File(stream), save=False)
    return stored


def sha256_of(stream: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := stream.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()
