"""The one way out to a URL that a user gave: streams, playlists, HLS segments and webhooks.

A name is resolved once and the socket is opened to the very address that was checked, for each
redirect too, so a name cannot answer one way to the check and another to the connection.
Nothing here imports Django: capture's reader processes run without it.
"""

import base64
import functools
import http.client
import os
import re
import socket
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple, Self
from urllib.parse import quote, unquote, urljoin, urlsplit

USER_AGENT = "Airtally"  # SHOUTcast answers anything called Mozilla with its status page
DEFAULT_PORTS = {"http": 80, "https": 443}
REDIRECTS = frozenset({301, 302, 303, 307, 308})
MAX_REDIRECTS = 5
READ_BYTES = 65536
MASK = "***"
HARMLESS_PARAMETERS = frozenset({"sid", "type", "format", "bitrate"})
URL_PUNCTUATION = "/%:@!$&'()*+,;=?~"
NAT64 = IPv6Network("64:ff9b::/96")
# The variables that list inner networks. Only operators name sources, but anyone names a webhook.
SOURCES = "AIRTALLY_ALLOW_NETWORKS"
WEBHOOKS = "AIRTALLY_WEBHOOK_NETWORKS"


class OutboundError(Exception):
    """A request failed. The text names the cause and holds no password."""


class RefusedError(OutboundError):
    """The URL may not be opened at all, so trying again will not help."""


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int


def redact(url: str) -> str:
    """The URL for a page or a log: without its password, and without tokens in its query."""
    scheme, separator, rest = url.partition("://")
    if not separator:
        scheme, rest = "", url
    authority = re.split(r"[/?#]", rest, maxsplit=1)[0]
    # A password typed with a bare / ? or # runs on past what looks like the host.
    if "@" not in authority and not re.fullmatch(r"(\[.*\]|[^:]*)(:\d*)?", authority):
        authority = rest
    credentials, at, _ = authority.rpartition("@")
    if at:
        user, colon, _ = credentials.partition(":")
        rest = (f"{user}:{MASK}" if colon else MASK) + rest[len(credentials) :]
    address, mark, query = rest.partition("?")
    return scheme + separator + address + mark + "&".join(map(_mask_parameter, query.split("&")))


def _mask_parameter(parameter: str) -> str:
    name, equals, _ = parameter.partition("=")
    if not parameter or name.lower() in HARMLESS_PARAMETERS:
        return parameter
    return f"{name}={MASK}" if equals else MASK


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


@functools.cache
def _tls_context(extra_trust: str | None) -> ssl.SSLContext:
    # Loading the system's certificates is slow, and HLS connects every few seconds.
    context = ssl.create_default_context()
    if extra_trust:
        context.load_verify_locations(extra_trust)
    return context


class _IcyResponse(http.client.HTTPResponse):
    """Also understands SHOUTcast 1, whose status line is `ICY 200 OK`."""

    def _read_status(self) -> tuple[str, int, str]:
        if not self.fp.peek(1).startswith(b"I"):
            return super()._read_status()  # type: ignore[misc]
        status = re.match(rb"ICY +(\d{3})", self.fp.readline(1024))
        if not status:
            raise http.client.BadStatusLine("")
        return "HTTP/1.0", int(status[1]), ""


def _connect(origin: Origin, timeout_s: float, listed_in: str) -> socket.socket:
    failure = OSError()
    for address in resolve(origin, listed_in):
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        sock = socket.socket(family, socket.SOCK_STREAM)
        try:
            sock.settimeout(timeout_s)
            sock.connect((address, origin.port))
            if origin.scheme == "http":
                return sock
            context = _tls_context(os.environ.get("AIRTALLY_CA_FILE"))
            return context.wrap_socket(sock, server_hostname=origin.host)
        except OSError as error:
            sock.close()
            failure = error
    raise failure


class StalledError(OutboundError):
    """The other side stopped sending."""


@contextmanager
def _naming_failures(host: str) -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise StalledError(f"{host} stopped answering.") from None
    except ssl.SSLCertVerificationError as error:
        raise OutboundError(
            f"The TLS certificate of {host} is not trusted: {error.verify_message}."
        ) from None
    except (http.client.RemoteDisconnected, http.client.IncompleteRead):
        raise OutboundError(f"{host} closed the connection.") from None
    except OSError as error:
        cause = error.strerror or type(error).__name__
        raise OutboundError(f"The connection to {host} failed: {cause}.") from None
    except http.client.HTTPException:
        raise OutboundError(f"{host} did not answer in HTTP.") from None


class Response:
    """An answer whose body is still to be read. `url` is where the redirects ended."""

    def __init__(self, url: str, raw: http.client.HTTPResponse) -> None:
        self.url = url
        self.host = parse_origin(url).host
        self.status = raw.status
        self.headers = raw.headers
        self._raw = raw

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._raw.close()

    def raise_for_status(self) -> None:
        if not 200 <= self.status < 300:
            reason = http.client.responses.get(self.status, "")
            raise OutboundError(f"{self.host} answered {self.status} {reason}".strip() + ".")

    def read_some(self) -> bytes:
        """Whatever has arrived, as soon as there is any; empty at the end."""
        with _naming_failures(self.host):
            data = self._raw.read1(READ_BYTES)
            if not data and self._raw.length:
                raise http.client.IncompleteRead(b"")
            return data

    def read_all(self, max_bytes: int, max_s: float) -> bytes:
        body = bytearray()
        deadline = time.monotonic() + max_s
        while data := self.read_some():
            body += data
            if len(body) > max_bytes:
                raise OutboundError(f"{self.host} sent more than {max_bytes:,} bytes.")
            if time.monotonic() > deadline:
                raise StalledError(f"{self.host} took more than {max_s:.0f} s to answer.")
        return bytes(body)


def _request(
    url: str,
    method: str,
    headers: Mapping[str, str],
    body: bytes | None,
    timeout_s: float,
    listed_in: str,
) -> Response:
    origin = parse_origin(url)
    parts = urlsplit(url)
    sent = {"User-Agent": USER_AGENT, "Accept": "*/*", "Connection": "close", **headers}
    if parts.username is not None:
        pair = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
        sent["Authorization"] = "Basic " + base64.b64encode(pair.encode()).decode()
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    # Closing the socket here leaves it open for the response, which holds its own reference.
    with _naming_failures(origin.host), _connect(origin, timeout_s, listed_in) as sock:
        connection = http.client.HTTPConnection(origin.host, origin.port)
        connection.default_port = DEFAULT_PORTS[origin.scheme]
        connection.sock = sock
        connection.request(method, quote(target, safe=URL_PUNCTUATION), body, sent)
        raw = _IcyResponse(sock, method=method)
        try:
            raw.begin()
        except BaseException:
            raw.close()
            raise
    return Response(url, raw)


def follow(base_url: str, reference: str) -> str:
    """The URL that a redirect or playlist means. A password goes only to its own origin."""
    try:
        # SHOUTcast's stream is at "/;", and urljoin drops a bare semicolon. URLs hold no DEL.
        url = urljoin(base_url, reference.strip().replace(";", "\x7f")).replace("\x7f", ";")
    except ValueError:
        raise RefusedError("The server pointed to a URL that is not valid.") from None
    base, parts = urlsplit(base_url), urlsplit(url)
    if parse_origin(url) == parse_origin(base_url) and parts.username is None:
        return parts._replace(netloc=base.netloc).geturl()
    return url


def open_url(
    url: str,
    *,
    method: str = "GET",
    headers: Mapping[str, str] | None = None,
    body: bytes | None = None,
    timeout_s: float = 10,
    listed_in: str = SOURCES,
) -> Response:
    """Send a request, and return the answer whatever its status. Use it in a `with`.

    Only a GET follows redirects. `timeout_s` bounds each wait for the other side.
    """
    for _ in range(MAX_REDIRECTS + 1):
        response = _request(url, method, headers or {}, body, timeout_s, listed_in)
        location = response.headers.get("Location")
        if method != "GET" or response.status not in REDIRECTS or not location:
            return response
        with response:
            # Headers are read as Latin-1; this gives back the bytes that the server wrote.
            url = follow(url, quote(location, safe=URL_PUNCTUATION + "[]#", encoding="latin-1"))
    raise OutboundError(f"{response.host} redirected more than {MAX_REDIRECTS} times.")
