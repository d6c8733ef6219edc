from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from portal.serving.address import add_bind_argument, listen
from portal.serving.everything import serve


class Command(BaseCommand):
    help = "Runs the portal, the workers and capture until stopped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_bind_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        with listen(options["bind"]) as listener:
            self.stdout.write(f"Airtally is at {options['bind'].url}/ (Ctrl+C stops it)")
            self.stdout.flush()
            serve(options["bind"], listener)
