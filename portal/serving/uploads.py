"""waitress stores a whole request before Django sees it, so a large one shows its login first."""

import socket
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import auth
from django.db import close_old_connections
from django.http import HttpRequest, parse_cookie
from waitress.channel import HTTPChannel
from waitress.utilities import Error, InternalServerError

from portal.accounts.tokens import use_token

STRANGER_BYTES = 2**20
LINGER_S = 5


class SignInFirst(Error):
    code = 401
    reason = "Unauthorized"

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        status, headers, body = super().to_response(ident)
        return status, [*headers, ("WWW-Authenticate", "Bearer")], body


def is_signed_in(headers: Mapping[str, str]) -> bool:
    close_old_connections()
    scheme, _, secret = headers.get("AUTHORIZATION", "").partition(" ")
    if scheme.lower() == "bearer" and use_token(secret.strip()):
        return True
    request = HttpRequest()
    key = parse_cookie(headers.get("COOKIE", "")).get(settings.SESSION_COOKIE_NAME)
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(key)
    return auth.get_user(request).is_authenticated


class LoginFirstChannel(HTTPChannel):
    """Stops reading at a large body until a worker thread has checked who sends it."""

    request: Any
    checked: Any = None
    is_waiting = False
    is_refused = False
    linger_until_s = 0.0

    def readable(self) -> bool:
        return not self.is_waiting and super().readable()

    def received(self, data: bytes) -> None:
        if self.is_refused:
            if 0 < self.linger_until_s < time.monotonic():
                self.handle_close()
            return
        super().received(data)
        request = self.request
        if request is None or request is self.checked:
            return
        if max(request.content_length, request.body_bytes_received) > STRANGER_BYTES:
            self.checked, self.is_waiting = request, True
            self.server.add_task(_Check(self))

    def check(self) -> None:
        refusal = InternalServerError("The login could not be checked. Try again.")
        try:
            is_known = is_signed_in(self.checked.headers)
            refusal = None if is_known else SignInFirst("Sign in, and then send this again.")
        finally:
            if refusal:
                self._refuse(refusal)
            self.is_waiting = False
            self.server.pull_trigger()

    def _refuse(self, refusal: Error) -> None:
        with self.requests_lock:
            self.checked.error, self.request, self.is_refused = refusal, None, True
            self.requests.append(self.checked)
            if len(self.requests) == 1:
                self.server.add_task(self)

    def handle_close(self) -> None:
        """Closing on a sender would reset the connection, and our answer could be lost with it."""
        if self.is_refused and self.connected and not self.linger_until_s:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                self.will_close, self.linger_until_s = False, time.monotonic() + LINGER_S
                return
        super().handle_close()


class _Check(NamedTuple):
    """A task for waitress's threads: its one loop must never wait for the database."""

    channel: LoginFirstChannel

    def service(self) -> None:
        self.channel.check()

    def cancel(self) -> None:
        self.channel.cancel()
