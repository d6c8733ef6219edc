import os
import signal
import socket
import sys
import tempfile
from argparse import SUPPRESS, ArgumentParser
from typing import Any
from urllib.parse import urlsplit

import waitress
from django.conf import settings
from django.core.management.base import BaseCommand
from django.core.wsgi import get_wsgi_application

from portal.configuration.environment import whole_number
from portal.serving.address import add_bind_argument, listen
from portal.serving.garbage import collect_garbage_seldom
from portal.serving.lanes import Lanes
from portal.serving.scratch import scratch_folder
from portal.serving.uploads import LoginFirstChannel


class Command(BaseCommand):
    help = "Runs the portal's pages alone."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_bind_argument(parser)
        parser.add_argument("--descriptor", type=int, help=SUPPRESS)  # a socket that `serve` holds

    def handle(self, *args: Any, **options: Any) -> None:
        inherited = options["descriptor"]
        listener = socket.socket(fileno=inherited) if inherited else listen(options["bind"])
        threads = whole_number("AIRTALLY_WEB_THREADS", 8)
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit())  # waitress then drains
        server = waitress.create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=threads,
            max_request_body_size=whole_number("AIRTALLY_MAX_REQUEST_MB", 20_480) * 2**20,
            connection_limit=500,
            asyncore_use_poll=True,
            url_scheme=urlsplit(settings.AIRTALLY_URL).scheme,  # for the API's links
            **_trust(os.environ.get("AIRTALLY_PROXY", "")),
            ident="Airtally",
        )
        server.channel_class = LoginFirstChannel
        server.task_dispatcher = Lanes(server.task_dispatcher, threads)
        collect_garbage_seldom()
        with scratch_folder(settings.FILE_UPLOAD_TEMP_DIR) as folder:
            settings.FILE_UPLOAD_TEMP_DIR = folder
            tempfile.tempdir = str(folder)  # /tmp may be small, or in memory
            server.run()


def _trust(proxy: str) -> dict[str, str]:
    """Sign-in limits need the client's address, which only the operator's own proxy may state."""
    return {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for"} if proxy else {}
