from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction

from monitoring.channels.editing import (
    add_channel,
    change_channel,
    checked_source,
    find_channel,
    station_named,
)
from monitoring.channels.sources import show_source
from monitoring.health.alerts import check_passed_over
from monitoring.health.channels import status_of
from monitoring.matching.passed_over import dismiss_channel, retry_channel
from monitoring.methods.choice import DEFAULT, NAMES
from monitoring.models import Channel, Station
from monitoring.moves.moving import (
    MovePreview,
    move_channel,
    preview_move,
    preview_undoing,
    read_move_date,
    undo_move,
)
from portal.names.unique import find_by_name


class Command(BaseCommand):
    help = "Adds, lists, changes, moves, pauses and resumes channels, and retries their air."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        add = actions.add_parser("add", help="add a channel, and its station if that is new")
        add.add_argument("name")
        add.add_argument(
            "source",
            nargs="?",
            default="",
            help="a stream's URL, alsa:DEVICE, pipe:PATH or folder:PATH; none for recordings only",
        )
        add.add_argument("--station", help="default: a station of the channel's name")
        add.add_argument("--timezone", help="a new station's zone, such as Asia/Yangon (UTC)")
        add.add_argument("--host", default="", help="the one machine that may capture it")
        add.add_argument("--method", default=DEFAULT, help=f"one of {', '.join(NAMES)}")
        method = actions.add_parser("method", help="change how a channel's air is matched")
        method.add_argument("name")
        method.add_argument("method", help=f"one of {', '.join(NAMES)}")
        for action in (add, method):
            action.add_argument("--threshold", type=float, help="if not the published one")
        actions.add_parser("list", help="show each channel with its state")
        source = actions.add_parser("source", help="change a channel's source")
        source.add_argument("name")
        source.add_argument("source")
        actions.add_parser("pause", help="stop listening to a channel").add_argument("name")
        actions.add_parser("resume", help="listen to a paused channel again").add_argument("name")
        move = actions.add_parser("move", help="give a channel to another station, from a date")
        move.add_argument("name")
        move.add_argument("station")
        move.add_argument(
            "--from",
            dest="since",
            default="",
            metavar="TIME",
            help="a day or a time, by the clock of the station that it leaves (now)",
        )
        move.add_argument("--timezone", help="add the station, with this zone")
        undo = actions.add_parser("undo-move", help="take back a channel's latest move")
        undo.add_argument("name")
        for action in (move, undo):
            action.add_argument("--dry-run", action="store_true", help="only show what it changes")
            action.add_argument("--yes", action="store_true", help="even if closed months change")
        retry = actions.add_parser("retry", help="try the air that was passed over again")
        dismiss = actions.add_parser("dismiss", help="end the alert about air that was passed over")
        for action in (retry, dismiss):
            action.add_argument("name")

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        try:
            if action in ("retry", "dismiss"):
                self._settle_passed_over(action, find_channel(options["name"]))
                return
            for channel in self._apply(action, options):
                source = show_source(channel.source) if channel.source else "no source"
                station = channel.station
                self.stdout.write(
                    f"{channel.name} ({station.name}, {station.timezone}): "
                    f"{source}; {str(status_of(channel).label).lower()}"
                    + f"; matched by {channel.method}"
                    * (channel.method != DEFAULT)
                )
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None

    @transaction.atomic
    def _move(self, channel: Channel, options: dict[str, Any]) -> list[Channel]:
        name, since = options["station"], read_move_date(channel, options["since"])
        if not options["timezone"] and not find_by_name(Station.objects.all(), name):
            raise CommandError(f"No station is named “{name}”. To add it, give its --timezone.")
        station = station_named(None, name, options["timezone"])
        if self._goes_ahead(preview_move(channel, station, since), options):
            return move_channel(None, channel, station, since).history[:2]
        transaction.set_rollback(True)  # of a station that was added for the preview
        return []

    def _goes_ahead(self, preview: MovePreview, options: dict[str, Any]) -> bool:
        self.stdout.write(preview.as_text())
        if preview.reprices_closed_months and not (options["yes"] or options["dry_run"]):
            raise CommandError("This reprices closed months, so nothing is done. Add --yes.")
        return not options["dry_run"]

    def _settle_passed_over(self, action: str, channel: Channel) -> None:
        if action == "retry":
            count, done = retry_channel(None, channel), "queued for the workers"
        else:
            count, done = dismiss_channel(None, channel), "dismissed"
            check_passed_over()
        self.stdout.write(f"{channel.name}: stretches of passed-over air {done}: {count}")

    def _apply(self, action: str, options: dict[str, Any]) -> list[Channel]:
        if action == "list":
            return list(Channel.objects.select_related("station"))
        if action == "add":
            names = ("name", "source", "station", "timezone", "host", "method", "threshold")
            return [add_channel(None, *(options[name] for name in names))]
        channel = find_channel(options["name"])
        if action == "move":
            return self._move(channel, options)
        if action == "undo-move":
            goes_ahead = self._goes_ahead(preview_undoing(channel), options)
            return [undo_move(None, channel)] if goes_ahead else []
        if action == "method":
            chosen = {name: options[name] for name in ("method", "threshold")}
            return [change_channel(None, channel, **chosen)]
        if action == "source":
            return [change_channel(None, channel, source=checked_source(options["source"]))]
        return [change_channel(None, channel, paused=action == "pause")]
