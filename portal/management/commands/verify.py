from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal.operations.verifying.inspection import Inspection


class Command(BaseCommand):
    help = "Checks the database, the stored files, the index and the ledger against each other."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--quick", action="store_true", help="read no stored file's contents")
        parser.add_argument("--strict", action="store_true", help="take a stray file for a fault")
        parser.add_argument(
            "--repair",
            action="store_true",
            help="remake damaged fingerprints, index and airings, set aside strays over a day old, "
            "and put back missing files that were set aside",
        )
        parser.add_argument(
            "--all-strays",
            action="store_true",
            help="with --repair: set strays aside even if they are over a tenth of the files",
        )

    def handle(self, *args: Any, quick: bool, strict: bool, repair: bool, **options: Any) -> None:
        if (all_strays := options["all_strays"]) and not repair:
            raise CommandError("--all-strays needs --repair")
        inspection = Inspection(
            self.stdout.write, quick=quick, strict=strict, repair=repair, all_strays=all_strays
        )
        inspection.run()
        if faults := inspection.faults:
            raise CommandError(f"{faults:,} {'fault' if faults == 1 else 'faults'} found")
        self.stdout.write("No faults are left." if inspection.repairs else "No faults found.")
