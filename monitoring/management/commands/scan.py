import os
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from catalog.models import Master
from monitoring.channels.editing import find_channel
from monitoring.corrections.cautions import overlap_note, warnings_about
from monitoring.engine.errors import AudioError
from monitoring.engine.plays.joining import join_plays
from monitoring.management.scan_output import FORMATS, PrintedPlay, lines_of, write_lines
from monitoring.matching.past_air import unsearched_blocks
from monitoring.matching.scanning import scan_into_channel
from monitoring.methods.choice import DEFAULT, Choice
from monitoring.models import CaptureJob, Match
from monitoring.plays.evidence import engine_matches
from monitoring.published.options import add_method_arguments, chosen_method
from monitoring.times import read_station_time
from portal.configuration.environment import usable_cores
from portal.operations.progress import progress_bar
from portal.ui.formats import duration

if TYPE_CHECKING:
    from monitoring.engine.scan import ScanResult

Advance = Callable[[float], None]
Scanner = Callable[..., Iterator["ScanResult"]]


class Command(BaseCommand):
    help = "Prints the plays in recordings. With --channel and --at it also stores them."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        parser.add_argument("--format", choices=FORMATS, default="table")
        add_method_arguments(parser)
        parser.add_argument(
            "--jobs", type=_count, metavar="N", help="processes to use (default: every core)"
        )
        parser.add_argument("--channel", metavar="NAME", help="store the air as this channel's")
        parser.add_argument(
            "--at",
            metavar="TIME",
            help="when the recording starts: ISO 8601, the station's time unless it has an offset",
        )

    def handle(self, *args: Any, files: list[str], **options: Any) -> None:
        channel, at = options["channel"], options["at"]
        if (channel is None) != (at is None):
            raise CommandError("--channel and --at go together: whose air is it, and from when?")
        if channel is not None and len(files) > 1:
            raise CommandError("--at dates one recording: scan each file with its own start.")
        choice = chosen_method(options)
        if channel is not None and choice != Choice(choice.name):
            raise CommandError(
                "With --channel, only --method can be chosen here. "
                "Set a threshold with `airtally channel method`."
            )
        if not Master.objects.matchable().exists():
            self.stderr.write("No masters are registered: add some with `airtally ingest`.")

        self.failed = False
        jobs = options["jobs"] or usable_cores()
        scanner = self._scanner(choice, jobs) if channel is None else None
        with progress_bar("Scanning", _total_s(files)) as advance:
            if scanner:
                lines = list(self._scan(files, partial(scanner, jobs=jobs, on_progress=advance)))
            else:
                method = choice.name if options["method"] else ""
                lines = self._store(files[0], channel, at, method, jobs, advance)
        self.stdout.ending = ""
        write_lines(cast(IO[str], self.stdout), lines, options["format"])
        if self.failed:
            self.stdout.flush()
            sys.exit(1)

    def _scanner(self, choice: Choice, jobs: int) -> Scanner:
        if choice.name == DEFAULT:
            from monitoring.engine.scan import scan_files
            from monitoring.masters import current_index
            from monitoring.matching.blocks import rotation_keys

            return partial(scan_files, current_index(), rotation=rotation_keys())

        from monitoring.methods import scan
        from monitoring.published.prints import load_catalogue

        method = choice.load()
        with progress_bar("Fingerprinting masters", Master.objects.matchable().count()) as advance:
            catalogue = load_catalogue(method, jobs, advance)
        silent = "silent: a play needs sound"
        return partial(
            scan.scan_files, method, catalogue, on_silent=lambda path: self._tell(str(path), silent)
        )

    def _scan(self, files: Sequence[str], scanner: Scanner) -> Iterator[PrintedPlay]:
        results = scanner([Path(name) for name in files])
        for name, result in zip(files, results, strict=True):
            if result.damage:
                lost_s = sum(stretch.duration_s for stretch in result.damage)
                self._report_damage(name, lost_s, [stretch.start_s for stretch in result.damage])
            if result.error:
                self._fail(name, result.error)
            yield from lines_of(_printable(name), result.plays)

    def _store(
        self, name: str, channel_name: str, at: str, method: str, jobs: int, advance: Advance
    ) -> list[PrintedPlay]:
        from monitoring.matching.blocks import Matcher, rematch_block

        try:
            channel = find_channel(channel_name)
            start = read_station_time(at, channel.zone)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        except ValueError as error:
            raise CommandError(f"--at: {error}") from None
        try:
            job = scan_into_channel(None, channel, Path(name), start, advance, method, jobs)
        except ValidationError as error:
            raise CommandError(f"--at {at}: {' '.join(error.messages)}") from None
        except AudioError as error:
            self._fail(name, str(error))
            return []
        if job.was_restored:
            self._tell(name, "restored: the stored copy was lost, damaged or expired")
        if method and method != (used := job.method or channel.method):
            self._fail(name, f"already stored as this channel's air, and matched by {used}")
            return []
        # If it was scanned before, masters may have arrived since.
        for block in unsearched_blocks().filter(job=job).order_by("start"):
            rematch_block(block, Matcher.for_channel(channel.pk, block.start))

        if job.damaged_s:
            self._report_damage(name, job.damaged_s)
        if job.outcome == CaptureJob.Outcome.FAILED:
            self._fail(name, job.detail)
        for warning in warnings_about(job):
            self._tell(name, f"warning about recording {job.pk}: {warning}")
        if note := overlap_note(job):
            self._tell(name, note)
        plays = join_plays(engine_matches(Match.objects.filter(block__job=job)))
        if job.is_unconfirmed:
            plays = [replace(play, doubtful=True) for play in plays]
        return lines_of(_printable(name), plays, start.timestamp())

    def _report_damage(self, name: str, lost_s: float, starts_s: Sequence[float] = ()) -> None:
        places = ", ".join(map(duration, starts_s[:5])) + ", …" * (len(starts_s) > 5)
        where = f" at {places}" if places else ""
        self._tell(name, f"skipped {lost_s:.1f} s of damaged audio{where}")

    def _fail(self, name: str, cause: str) -> None:
        self.failed = True
        self._tell(name, cause)

    def _tell(self, name: str, message: str) -> None:
        # The progress bar takes over sys.stderr, to keep lines clear of itself.
        stream = sys.stderr if sys.stderr.isatty() else self.stderr
        stream.write(f"{_printable(name)}: {message}\n")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def _total_s(files: Sequence[str]) -> float | None:
    """For the progress bar, so not worth opening the files for unless one is shown."""
    if not sys.stderr.isatty():
        return None
    from monitoring.engine.audio.decode import probe_duration_s

    return sum(probe_duration_s(Path(name)) or 0 for name in files) or None


def _printable(name: str) -> str:
    """A file's name need not be valid UTF-8."""
    return os.fsencode(name).decode(errors="replace")
