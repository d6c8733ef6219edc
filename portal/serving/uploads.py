"""waitress stores a whole request before Django sees it, so a large one shows its login first."""

import socket
import time
from contextlib import suppress
from typing import Any, NamedTuple

from django.db import close_old_connections
from waitress.channel import HTTPChannel
from waitress.utilities import Error, InternalServerError, RequestEntityTooLarge

from portal.serving.allowances import STRANGER_BYTES, allowed_bytes

LINGER_S = 5


class SignInFirst(Error):
    code = 401
    reason = "Unauthorized"

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        status, headers, body = super().to_response(ident)
        return status, [*headers, ("WWW-Authenticate", "Bearer")], body


class LoginFirstChannel(HTTPChannel):
    """Stops reading at a large body until a worker thread has checked who sends it, and where."""

    request: Any
    checked: Any = None
    allowance_bytes: float = STRANGER_BYTES  # of the checked request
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
        allowance_bytes = self.allowance_bytes if request is self.checked else STRANGER_BYTES
        # A body in chunks states no length, and comes here again if it outgrows its allowance.
        if request is not None and _size_bytes(request) > allowance_bytes:
            self.checked, self.is_waiting = request, True
            self.server.add_task(_Check(self))

    def check(self) -> None:
        refusal = InternalServerError("The login could not be checked. Try again.")
        try:
            close_old_connections()
            self.allowance_bytes = allowed_bytes(self.checked.path, self.checked.headers)
            refusal = _refusal(_size_bytes(self.checked), self.allowance_bytes)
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


def _size_bytes(request: Any) -> int:
    return max(request.content_length, request.body_bytes_received)


def _refusal(size_bytes: int, allowance_bytes: float) -> Error | None:
    if size_bytes <= allowance_bytes:
        return None
    if allowance_bytes == STRANGER_BYTES:
        return SignInFirst("Sign in, and then send this again.")
    return RequestEntityTooLarge(f"You may send at most {allowance_bytes // 2**20} MB here.")


class _Check(NamedTuple):
    """A task for waitress's threads: its one loop must never wait for the database."""

    channel: LoginFirstChannel

    def service(self) -> None:
        self.channel.check()

    def cancel(self) -> None:
        self.channel.cancel()
