import os
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from monitoring.methods.choice import NAMES, Choice, MethodError
from portal.operations.progress import progress_bar

QUERY_S = (5, 120)


class Command(BaseCommand):
    help = "Repeats the published experiments on your own music, and writes a CSV and a report."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        option = parser.add_argument
        option("folder", type=Path, metavar="FOLDER", help="of different pieces of music")
        option("--output", type=Path, default=Path("evaluation"), help="a folder (evaluation)")
        option("--seed", type=int, default=1, help="picks tracks, excerpts and noise (1)")
        option("--tracks", type=int, default=40, metavar="N", help="at most this many (40)")
        option("--queries", type=int, default=13, metavar="N", help="tracks to ask for (13)")
        option("--seconds", type=float, default=20, help="the length of a query (20)")
        option("--method", action="append", metavar="NAME", help="may be repeated (all)")

    def handle(self, *args: Any, folder: Path, output: Path, **options: Any) -> None:
        if options["seed"] < 0 or min(options["tracks"], options["queries"]) < 2:
            raise CommandError("--seed must be 0 or more, and --tracks and --queries 2 or more")
        if not QUERY_S[0] <= options["seconds"] <= QUERY_S[1]:
            raise CommandError("--seconds runs from {} to {}".format(*QUERY_S))
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder")
        try:
            methods = [Choice(name).load() for name in dict.fromkeys(options["method"] or NAMES)]
        except MethodError as error:
            raise CommandError(str(error)) from None

        from monitoring.evaluation.report import write_report
        from monitoring.evaluation.run import EvaluationError, Settings, evaluate

        settings = Settings(*(options[name] for name in ("seed", "tracks", "queries", "seconds")))
        try:
            output.mkdir(parents=True, exist_ok=True)  # before the long part
            with progress_bar("Evaluating", 1) as advance:
                evaluation = evaluate(folder, methods, settings, self._skipped, advance)
            music = os.fsencode(folder.resolve().name).decode(errors="replace")
            written = write_report(evaluation, music, output)
        except EvaluationError as error:
            raise CommandError(str(error)) from None
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}") from None
        self.stdout.write("\n".join(map(str, written)))

    def _skipped(self, path: Path, cause: str) -> None:
        stream = sys.stderr if sys.stderr.isatty() else self.stderr
        stream.write(f"{path}: left out: {cause}\n")
