import signal
import threading
from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError

from monitoring.capture import conf
from monitoring.capture.supervisor import run_capture
from portal.http import outbound


class Command(BaseCommand):
    help = "Listens to the live channels until stopped. `serve` runs this too."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--max-channels",
            type=int,
            metavar="N",
            help="take at most this many channels, and leave the rest to other machines",
        )

    def handle(self, *args: Any, max_channels: int | None, **options: Any) -> None:
        if max_channels is not None and max_channels < 1:
            raise CommandError("--max-channels must be at least 1.")
        try:
            for setting in (conf.segment_s, conf.stall_s, conf.lease_s, outbound.allowed_networks):
                setting()
        except (ValueError, outbound.RefusedError) as error:
            raise CommandError(str(error)) from None

        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            # Setting it right here could wait for a lock that the interrupted code holds.
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
        try:
            run_capture(stop, max_channels)
        except (OSError, ImproperlyConfigured) as error:
            raise CommandError(f"The spool cannot be used: {error}") from None
