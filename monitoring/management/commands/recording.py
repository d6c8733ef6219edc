import json
from argparse import ArgumentParser, ArgumentTypeError
from datetime import datetime
from decimal import Decimal
from typing import IO, Any, cast

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from monitoring.channels.editing import find_channel
from monitoring.corrections.cautions import move_caution, removal_caution, warnings_about
from monitoring.corrections.confirming import confirm_recording, preview_confirmation
from monitoring.corrections.moving import move_recording, preview_move
from monitoring.corrections.removing import preview_removal, remove_recording
from monitoring.models import CaptureJob
from monitoring.times import read_station_time
from portal.tables import write_table
from portal.ui.formats import duration, moment

HEADER = ("id", "channel", "start", "seconds", "file", "station", "state", "warnings")


class Command(BaseCommand):
    help = "Lists, moves and removes stored recordings, and says what money that moves."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        listing = actions.add_parser("list", help="show each recording, in order of start")
        listing.add_argument("--format", choices=("table", "csv", "json"), default="table")
        listing.add_argument("--channel", metavar="NAME", help="only this channel's")
        move = actions.add_parser("move", help="give a recording another start or channel")
        move.add_argument(
            "--at", metavar="TIME", help="ISO 8601, the station's time unless it has an offset"
        )
        move.add_argument("--channel", metavar="NAME")
        remove = actions.add_parser("remove", help="take it out, with its plays and coverage")
        confirm = actions.add_parser("confirm", help="count a file that did air a second time")
        confirm.add_argument("--undo", action="store_true", help="put its plays back in review")
        for action in (move, remove, confirm):
            action.add_argument("id", type=_id, metavar="ID", help="from `recording list`")
            action.add_argument("--dry-run", action="store_true", help="show it, and do nothing")

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        recordings = CaptureJob.objects.recordings().select_related(
            "channel__station", "same_file_as"
        )
        try:
            if action == "list":
                if options["channel"] is not None:
                    recordings = recordings.filter(channel=find_channel(options["channel"]))
                self._list(list(recordings.order_by("start", "pk")), options["format"])
            elif job := recordings.filter(pk=options["id"]).first():
                act = {"move": self._move, "remove": self._remove, "confirm": self._confirm}
                act[action](job, options)
                if options["dry_run"]:
                    self.stdout.write("Dry run: nothing was changed.")
            else:
                raise CommandError(
                    f"No recording has the id {options['id']}: see `airtally recording list`."
                )
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None

    def _list(self, jobs: list[CaptureJob], format: str) -> None:
        if format == "table":
            for job in jobs:
                self.stdout.write(f"{_describe(job)}, {duration(_length_s(job))}, {job.outcome}")
                for text in filter(None, (job.detail, *warnings_about(job))):
                    self.stdout.write(f"    {text}")
            if not jobs:
                self.stdout.write("No recordings are stored.")
            return
        rows = [
            (
                *(job.pk, job.channel.name, job.local_start.isoformat()),
                Decimal(f"{_length_s(job):.3f}"),
                *(job.file_name, job.channel.station.name, job.outcome),
                " ".join(warnings_about(job)),
            )
            for job in jobs
        ]
        if format == "json":
            named = [dict(zip(HEADER, row, strict=True)) for row in rows]
            self.stdout.write(json.dumps(named, ensure_ascii=False, indent=2, default=float))
        else:
            self.stdout.ending = ""
            write_table(cast(IO[str], self.stdout), HEADER, rows)

    def _remove(self, job: CaptureJob, options: dict[str, Any]) -> None:
        from monitoring.matching.overlaps import measure_overlaps

        self.stdout.write(preview_removal(job).as_text())
        if caution := removal_caution(job):
            self.stderr.write(f"Warning: {caution}")
        if not options["dry_run"]:
            remove_recording(None, job)
            measure_overlaps(job.channel_id, job.start, job.end)
            self.stdout.write(f"Removed recording {_describe(job)}")

    def _move(self, job: CaptureJob, options: dict[str, Any]) -> None:
        from monitoring.matching.overlaps import measure_overlaps
        from monitoring.matching.recording import fit_in, match_recording

        at, name = options["at"], options["channel"]
        if at is None and name is None:
            raise CommandError("Say where to: --at TIME, --channel NAME, or both.")
        channel = job.channel if name is None else find_channel(name)
        try:
            start: datetime = job.start if at is None else read_station_time(at, channel.zone)
        except ValueError as error:
            raise CommandError(f"--at: {error}") from None
        self.stdout.write(preview_move(job, channel, start).as_text())
        if caution := move_caution(job):
            self.stderr.write(f"Warning: {caution}")
        if options["dry_run"]:
            return
        moved = move_recording(None, job, channel, start)
        match_recording(moved.pk)  # the rest, if it was still waiting for a worker
        measure_overlaps(job.channel_id, job.start, job.end)
        beneath = fit_in(moved.pk)
        moved.refresh_from_db()
        self.stdout.write(f"Moved recording {_describe(moved)}")
        for each in {moved, *beneath}:
            for warning in warnings_about(each):
                self.stderr.write(f"Warning about recording {each.pk}: {warning}")

    def _confirm(self, job: CaptureJob, options: dict[str, Any]) -> None:
        is_confirmed = not options["undo"]
        self.stdout.write(preview_confirmation(job, is_confirmed).as_text())
        if not options["dry_run"]:
            confirm_recording(None, job, is_confirmed)
            done = "Confirmed" if is_confirmed else "Took back the confirmation of"
            self.stdout.write(f"{done} recording {_describe(job)}")


def _id(text: str) -> int:
    if not (text.isascii() and text.isdecimal()) or len(text) > 18:
        raise ArgumentTypeError(f"must be a recording's number, not {text!r}")
    return int(text)


def _length_s(job: CaptureJob) -> float:
    """Until it has been read to its end, the length that its file states."""
    segment = job.segments.first() if job.outcome == CaptureJob.Outcome.OPEN else None
    return max(job.duration_s, segment.duration_s if segment else 0)


def _describe(job: CaptureJob) -> str:
    name = "".join(character for character in job.file_name if character >= " ")
    return f"{job.pk}: {name} on {job.channel} at {moment(job.local_start)}"
