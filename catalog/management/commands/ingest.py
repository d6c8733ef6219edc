from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from catalog.ingest.master_changes import Change, NewAudio
from catalog.ingest.planning import Action
from catalog.ingest.problems import Problem
from catalog.ingest.registering import State
from catalog.ingest.run import Report, ingest_paths
from catalog.ingest.summary import (
    album_in_words,
    cautions,
    differences,
    stored_title,
    waits_for_audio,
)
from catalog.recogniser import get_recogniser
from catalog.songs.fields import parse_name
from portal.tables.options import add_read_arguments, read_options


class Command(BaseCommand):
    help = "Registers masters from files, folders, ZIPs and DDEX deliveries."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="*", type=Path, metavar="PATH")
        parser.add_argument(
            "--label", default="", type=parse_name, metavar="NAME",
            help="the label of songs for which no sheet or message names one",
        )  # fmt: skip
        parser.add_argument("--sheet", type=Path, metavar="FILE", help="CSV, TSV or XLSX metadata")
        parser.add_argument(
            "--masters", choices=NewAudio.values, default=NewAudio.BY_SOUND.value,
            help="when a song gets another file: replace its masters, add to them, "
            "or (auto) replace those that sound different",
        )  # fmt: skip
        parser.add_argument("--dry-run", action="store_true", help="say what would happen")
        parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: all cores)")
        add_read_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["paths"] and not options["sheet"]:
            raise CommandError("name a file, folder, ZIP or DDEX message, or give --sheet")
        try:
            report = ingest_paths(
                options["paths"],
                options["label"],
                options["sheet"],
                dry_run=options["dry_run"],
                new_audio=options["masters"],
                options=read_options(options),
                jobs=options["jobs"],
                on_refusal=self._complain,
            )
        except BrokenExecutor as error:
            raise CommandError("a worker process was killed: run this again to go on") from error
        if report.stopped_by:
            for problem in report.stopped_by:
                self._complain(problem)
            raise CommandError("nothing was imported")
        for note in cautions(report.plan):
            self.stderr.write(f"note: {note}", style_func=str)
        self._print_details(report, options["dry_run"])
        self.stdout.write(_summary(report, options["dry_run"]))
        if not options["dry_run"] and report.files:
            get_recogniser().catch_up()
        if report.refused:
            count = len(report.refused)
            raise CommandError(f"{count} {'file was' if count == 1 else 'files were'} refused")

    def _complain(self, problem: Problem) -> None:
        self.stderr.write(str(problem))

    def _print_details(self, report: Report, dry_run: bool) -> None:
        refused = {problem.file for problem in report.refused}
        for step in report.plan.steps:
            where = " ".join(filter(None, [step.record.file, step.record.place]))
            if step.action is Action.CHANGE and step.new:
                changes = "; ".join(f"{n}: “{old}” → “{new}”" for n, old, new in differences(step))
                self.stdout.write(f"{'change':<11}{where}: {stored_title(step)} ({changes})")
            elif step.action is Action.CREATE and dry_run and where not in refused:
                song = ", ".join(filter(None, [stored_title(step), album_in_words(step)]))
                self.stdout.write(f"{'create':<11}{where}: {song}")
        for verb, line in report.master_lines:
            where = " ".join(filter(None, [line.file, line.place]))
            self.stdout.write(f"{verb:<11}{where}: {line.cause}")
        if report.money:
            self.stdout.write(report.money.as_text())
        for name, outcome in report.files:
            if dry_run and outcome.state == State.RESTORED:
                self.stdout.write(f"{'restore':<11}{name}: {outcome.song}")
            elif outcome.state not in (State.UNCHANGED, State.MOVED) and not dry_run:
                self.stdout.write(f"{outcome.state:<11}{name}: {outcome.message or outcome.song}")


def _summary(report: Report, dry_run: bool) -> str:
    rows = [step for step in report.plan.steps if not step.record.is_loose]
    actions, states = Counter(step.action for step in rows), report.states
    groups = {
        "Songs": {
            "created": actions[Action.CREATE],
            "of them waiting for audio": sum(map(waits_for_audio, rows)),
            "changed": actions[Action.CHANGE],
            "unchanged": actions[Action.KEEP],
        },
        "Masters": {
            "moved": len(report.plan.masters.of_kind(Change.MOVE)),
            "replaced": len(report.plan.masters.of_kind(Change.REPLACE)),
            "reinstated": len(report.plan.masters.of_kind(Change.REINSTATE)),
        },
        "Files": {
            "registered": states[State.REGISTERED],
            "already registered": states[State.UNCHANGED],
            "restored": states[State.RESTORED],
            "duplicate": states[State.DUPLICATE],
            "in conflict": states[State.CONFLICT],
            "refused": len(report.refused),
        },
    }
    sentences = [
        f"{subject}: {', '.join(f'{n:,} {what}' for what, n in counts.items() if n)}."
        for subject, counts in groups.items()
        if any(counts.values())
    ]
    prefix = "Dry run, nothing written. " if dry_run else ""
    return prefix + (" ".join(sentences) or "Nothing to import.")
