from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from monitoring.models import Station
from portal.management.output import open_output
from portal.names.unique import AmbiguousNameError, find_by_name
from portal.tables import TableError
from portal.tables.options import add_read_arguments, read_options
from reports.soundexchange.forms import ReportOfUseForm
from reports.soundexchange.report import Declaration, read_performances, report_of_use


class Command(BaseCommand):
    help = "Writes a station's SoundExchange Report of Use for a month, and prints the file's name."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--station", required=True, metavar="NAME")
        parser.add_argument("--period", required=True, metavar="YYYY-MM")
        parser.add_argument("--category", required=True, help="the transmission category's code")
        parser.add_argument("--tuning-hours", metavar="HOURS", help="the station's own figure")
        parser.add_argument(
            "--performances", type=Path, metavar="FILE", help="a table of isrc and performances"
        )
        parser.add_argument("--output", type=Path, default=Path(), metavar="FOLDER")
        add_read_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        stations = Station.objects.all()
        try:
            station = find_by_name(stations, options["station"])
        except AmbiguousNameError as error:
            raise CommandError(error.messages[0]) from None
        if not station:
            raise CommandError(f"no station is named “{options['station']}”")
        form = ReportOfUseForm({**options, "station": station.pk}, stations=stations)
        for name, errors in form.errors.items():
            raise CommandError(f"--{name.replace('_', '-')}: {errors[0]}")
        given, file = form.cleaned_data, options["performances"]
        try:
            performances = read_performances(file, read_options(options)) if file else {}
        except TableError as error:
            raise CommandError(f"cannot use {file}:\n{error}") from error

        declared = Declaration(given["category"], given["tuning_hours"], performances)
        report = report_of_use(given["station"], given["period"], declared)
        path = options["output"] / report.file_name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open_output(path) as stream:
                stream.write(report.content)
        except OSError as error:
            raise CommandError(f"cannot write {path}: {error.strerror}") from error
        for warning in report.warnings:
            self.stderr.write(warning)
        self.stdout.write(str(path))
