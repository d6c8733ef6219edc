"""The address that the portal listens on."""

import socket
from argparse import ArgumentParser, ArgumentTypeError
from typing import NamedTuple

from django.core.management.base import CommandError


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.url_host}:{self.port}"

    @property
    def url_host(self) -> str:
        return f"[{self.host}]" if ":" in self.host else self.host

    @property
    def is_wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    @property
    def url(self) -> str:
        return f"http://{'localhost' if self.is_wildcard else self.url_host}:{self.port}"


def parse_address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise ArgumentTypeError(f"{text!r} is not HOST:PORT, such as 127.0.0.1:8000")
    return Address(host.strip("[]") or "127.0.0.1", int(port))


def add_bind_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--bind",
        type=parse_address,
        default="127.0.0.1:8000",
        metavar="HOST:PORT",
        help="where to listen (default: %(default)s)",
    )


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family, backlog=1024)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise CommandError(f"cannot listen on {address}: {cause}. Try another --bind.") from error
