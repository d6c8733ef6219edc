import sqlite3
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, connection

from portal.home.emptiness import find_rows
from portal.operations.backups.errors import BackupError
from portal.operations.backups.making import make_backup


class Command(BaseCommand):
    help = "Writes the whole installation into one file. The server may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file",
            type=Path,
            metavar="FILE",
            help="a tar file; only a sound backup replaces an earlier one",
        )

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            written, totals, kept_because = make_backup(
                file, lambda fault: self.stderr.write(f"fault: {fault}")
            )
        except (BackupError, DatabaseError, OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or " ".join(str(error).split())
            raise CommandError(f"no backup was written to {file}: {cause}") from error
        self.stdout.write(
            f"Wrote {written}: {totals.rows:,} rows and {totals.files:,} files, "
            f"{written.stat().st_size / 1e6:,.1f} MB."
        )
        kept = f"{file} {kept_because}, so it is left as it is, and this backup is {written}."
        if totals.faults:
            advice = kept if kept_because else "Keep your earlier backups."
            raise CommandError(f"the backup has the faults above ({totals.faults:,}). {advice}")
        if kept_because:
            raise CommandError(
                f"{kept} Check AIRTALLY_HOME and DATABASE_URL. If they are right, move {file} away."
            )
        if not find_rows(connection):
            self.stderr.write(
                f"warning: the installation at {settings.AIRTALLY_HOME} holds no data. "
                "Check AIRTALLY_HOME and DATABASE_URL."
            )
