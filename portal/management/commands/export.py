import sys
from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.module_loading import import_string

from portal import registry
from portal.database.lock_timeout import reading
from portal.management.kinds import add_kinds, own_arguments
from portal.management.output import open_output
from portal.tables import write_table


def month(text: str) -> date:
    try:
        year, number = map(int, text.split("-"))
        return date(year, number, 1)
    except (ValueError, OverflowError):
        raise ArgumentTypeError(f"{text!r} is not a month: write it as YYYY-MM") from None


class Command(BaseCommand):
    help = "Writes a table to standard output or a file."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        for subcommand in add_kinds(parser, registry.exporters):
            subcommand.add_argument("--period", type=month, metavar="YYYY-MM")
            subcommand.add_argument("--format", choices=["csv", "xlsx"], default="csv")
            subcommand.add_argument("--output", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        with reading() as state:
            self.export(options)
        if state.is_behind:
            self.stderr.write(
                "Warning: the database is busy with other work, so this table may lack the latest "
                "changes. Export it again when that work is done."
            )

    def export(self, options: dict[str, Any]) -> None:
        kind, output = registry.exporters[options["kind"]], options["output"]
        format = options["format"]
        if format == "xlsx" and not output and sys.stdout.isatty():
            raise CommandError("an XLSX file cannot be shown on a terminal: add --output FILE")
        export = import_string(kind.function)
        header, rows = export(options["period"], **own_arguments(kind, options))
        if output:
            try:
                with open_output(output) as stream:
                    write_table(stream, header, rows, format)
            except OSError as error:
                raise CommandError(f"cannot write {output}: {error.strerror}") from error
        else:
            # Bytes where the stream takes them, so that CSV is UTF-8 in any locale.
            stdout = options.get("stdout") or sys.stdout
            write_table(getattr(stdout, "buffer", stdout), header, rows, format)
