from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.module_loading import import_string

from portal import registry
from portal.management.kinds import add_kinds, own_arguments
from portal.tables import TableError
from portal.tables.options import add_read_arguments, read_options


class Command(BaseCommand):
    help = "Reads a CSV or XLSX table, all or nothing."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        for subcommand in add_kinds(parser, registry.loaders):
            subcommand.add_argument("file", type=Path, metavar="FILE")
            add_read_arguments(subcommand)

    def handle(self, *args: Any, **options: Any) -> None:
        kind, file = registry.loaders[options["kind"]], options["file"]
        load = import_string(kind.function)
        try:
            self.stdout.write(load(file, read_options(options), **own_arguments(kind, options)))
        except TableError as error:
            raise CommandError(f"nothing was loaded from {file}:\n{error}") from error
