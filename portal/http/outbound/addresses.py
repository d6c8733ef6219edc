"""Which URLs and addresses may be reached."""

import os
import re
import socket
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from portal.http.outbound.errors import OutboundError, RefusedError

DEFAULT_PORTS = {"http": 80, "https": 443}
NAT64 = IPv6Network("64:ff9b::/96")
# The variables that list inner networks. Only operators name sources, but anyone names a webhook.
SOURCES = "AIRTALLY_ALLOW_NETWORKS"
WEBHOOKS = "AIRTALLY_WEBHOOK_NETWORKS"


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int


def allowed_networks(listed_in: str = SOURCES) -> list[IPv4Network | IPv6Network]:
    entries = os.environ.get(listed_in, "").split(",")
    try:
        return [ip_network(entry.strip(), strict=False) for entry in entries if entry.strip()]
    except ValueError as error:
        raise RefusedError(f"{listed_in} must list CIDR networks: {error}.") from None


def is_permitted(address: str, listed_in: str = SOURCES) -> bool:
    """Whether the address is public, or in a network that the operator has listed."""
    ip = ip_address(address)
    if isinstance(ip, IPv6Address):
        # These forms carry an IPv4 address, and that is where the packets end up.
        translated = IPv4Address(ip.packed[-4:]) if ip in NAT64 else None
        ip = ip.ipv4_mapped or ip.sixtofour or translated or ip
    if any(ip in network for network in allowed_networks(listed_in)):
        return True
    site_local = isinstance(ip, IPv6Address) and ip.is_site_local
    return ip.is_global and not (ip.is_multicast or ip.is_reserved or site_local)


def parse_origin(url: str) -> Origin:
    if re.search(r"[\x00-\x1f\x7f]", url):
        raise RefusedError("The URL holds a control character.")
    try:
        parts = urlsplit(url)
        port = parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except ValueError:
        raise RefusedError(
            "The URL's host or port is not valid. "
            "In a password, write / as %2F, ? as %3F and # as %23."
        ) from None
    if parts.scheme not in DEFAULT_PORTS:
        raise RefusedError("Only http:// and https:// URLs are opened.")
    if not host or " " in host:
        raise RefusedError("The URL names no valid host.")
    return Origin(parts.scheme, host, port or DEFAULT_PORTS[parts.scheme])


def resolve(origin: Origin, listed_in: str) -> list[str]:
    """The host's addresses that may be reached."""
    try:
        answers = socket.getaddrinfo(origin.host, origin.port, type=socket.SOCK_STREAM)
    except OSError:
        raise OutboundError(f"The name {origin.host} could not be resolved.") from None
    addresses = list(dict.fromkeys(str(answer[4][0]) for answer in answers))
    permitted = [address for address in addresses if is_permitted(address, listed_in)]
    if not permitted:
        named = origin.host if origin.host in addresses else f"{origin.host} ({addresses[0]})"
        raise RefusedError(
            f"{named} is a loopback, private or link-local address. "
            f"List its network in {listed_in} to allow it."
        )
    return permitted


def check_url(url: str, listed_in: str = SOURCES) -> None:
    """Raise RefusedError for a URL that `open_url` would refuse, without connecting.

    A name that does not resolve today passes: it is checked again at every connection.
    """
    try:
        resolve(parse_origin(url), listed_in)
    except RefusedError:
        raise
    except OutboundError:
        return
