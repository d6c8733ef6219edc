from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError
from django.db import IntegrityError

from portal.operations.backups.errors import BackupError
from portal.operations.backups.restoring import check_backup, restore_backup


class Command(BaseCommand):
    help = "Fills a new home, or one whose database is lost, from a backup. Stop the server first."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--check", action="store_true", help="only say whether the archive is whole"
        )

    def handle(self, *args: Any, file: Path, check: bool, **options: Any) -> None:
        try:
            if check:
                self.stdout.write(f"The backup of {check_backup(file).started_at} is whole.")
                return
            manifest, rows, files, has_its_key, newer_files, set_aside_in = restore_backup(file)
        except (BackupError, ImproperlyConfigured, IntegrityError, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            raise CommandError(f"cannot restore {file}: {cause}") from error
        self.stdout.write(
            f"Restored the backup of {manifest.started_at}: {rows:,} rows and {files:,} files."
        )
        if newer_files:
            self.stdout.write(
                f"Stored files that are not in the backup have been kept ({newer_files:,}). "
                "`airtally verify` lists them as strays."
            )
        for place in set_aside_in:
            self.stdout.write(f"What was in the way is in {place}.")
        if not has_its_key:
            self.stderr.write(
                "warning: the secret key is not the backup's. Set AIRTALLY_SECRET_KEY as it was "
                "then, or leave it unset if it was. Otherwise everyone must sign in again, queued "
                "tasks are dropped, and stored secrets need `airtally rekey`.",
                self.style.WARNING,
            )
