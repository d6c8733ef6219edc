import shutil
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal.management.commands.export import month
from portal.management.output import open_output
from portal.operations.progress import progress_bar
from reports.documents.announcing import announce_document
from reports.documents.issuing import add_missing_documents, unannounced
from reports.documents.making import make_document
from reports.documents.models import Document
from reports.royalties.models import Period


class Command(BaseCommand):
    help = "Makes a closed month's documents now, without a worker, and tells their owners."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("period", type=month, metavar="YYYY-MM")
        parser.add_argument("--output", type=Path, metavar="FOLDER", help="copy the files there")

    def handle(self, *args: Any, **options: Any) -> None:
        period = Period.objects.filter(month=options["period"]).first()
        if period is None:
            raise CommandError(f"{options['period']:%Y-%m} is not closed")
        add_missing_documents(period)
        documents = period.documents.order_by("pk")
        failures = 0
        with progress_bar("Making documents", len(documents)) as advance:
            for document in documents:
                try:
                    self.finish(document, options["output"])
                except Exception as error:  # one bad document must not hold up the others
                    failures += 1
                    self.stderr.write(f"{document}: {error}")
                advance(1)
        if failures:
            raise CommandError(f"{failures} of {len(documents)} documents are not finished")
        self.stdout.write(f"All {len(documents)} documents of {period} are ready.")

    def finish(self, document: Document, folder: Path | None) -> None:
        make_document(document.pk)
        for stored in document.files.all():
            if not stored.is_intact():
                raise CommandError(
                    f"{stored.file} is missing or has changed: take it from a backup"
                )
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            for stored in document.files.all():
                with stored.file.open("rb") as source, open_output(folder / str(stored)) as copy:
                    shutil.copyfileobj(source, copy)
        if unannounced().filter(pk=document.pk).exists():
            announce_document(document.pk)
