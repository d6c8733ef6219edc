"""An HTTP client that connects only to addresses that were checked."""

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
from typing import Self
from urllib.parse import quote, unquote, urljoin, urlsplit

from portal.http.outbound.addresses import DEFAULT_PORTS, SOURCES, Origin, parse_origin, resolve
from portal.http.outbound.errors import OutboundError, RefusedError, StalledError

USER_AGENT = "Airtally"  # SHOUTcast answers anything called Mozilla with its status page
REDIRECTS = frozenset({301, 302, 303, 307, 308})
MAX_REDIRECTS = 5
READ_BYTES = 65536
URL_PUNCTUATION = "/%:@!$&'()*+,;=?~"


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
