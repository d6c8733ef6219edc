import sqlite3
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal.backups.errors import BackupError
from portal.backups.making import make_backup


class Command(BaseCommand):
    help = "Writes the whole installation into one file. The server may keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a tar file, made or replaced")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            totals = make_backup(file, lambda fault: self.stderr.write(f"fault: {fault}"))
        except (BackupError, OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise CommandError(f"no backup was written to {file}: {cause}") from error
        self.stdout.write(
            f"Wrote {file}: {totals.rows:,} rows and {totals.files:,} files, "
            f"{file.stat().st_size / 1e6:,.1f} MB."
        )
        if totals.faults:
            raise CommandError(
                f"the backup can be restored, but it has the faults above ({totals.faults:,}). "
                "Keep your earlier backups, which may hold those files."
            )
