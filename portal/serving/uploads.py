"""waitress stores a whole request before Django sees it, so a large one needs a login and room."""

import logging
import socket
import time
from contextlib import suppress
from typing import Any, NamedTuple

from django.db import close_old_connections
from django.utils.translation import gettext as _
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from portal.serving.allowances import STRANGER_BYTES, allowance_of
from portal.serving.busy import ARRIVED_AT, RETRY_AFTER_S
from portal.serving.refusals import Refusal
from portal.serving.room import Claim, Room, disk_is_full

logger = logging.getLogger(__name__)

LINGER_S = 30  # a browser reads its answer only when it has stopped sending
CHUNKED_STEP_BYTES = 16 * 2**20  # a body that states no length is given room this much at a time
LEAST_PROGRESS_BYTES = 64 * 2**10  # less than this within waitress's time-out is a stall

room = Room()


class Request(HTTPRequestParser):
    granted_bytes: float = STRANGER_BYTES
    arrived_at_s = 0.0  # of its last byte so far

    @property
    def size_bytes(self) -> int:
        return max(self.content_length, self.body_bytes_received)

    @property
    def is_upload(self) -> bool:
        return self.size_bytes > STRANGER_BYTES

    def received(self, data: bytes) -> int:
        self.arrived_at_s = time.monotonic()
        return super().received(data)

    def close(self) -> None:
        with suppress(OSError):  # on a full disk, the buffer cannot be flushed
            super().close()
        room.give_back(self)


class TimedTask(WSGITask):
    def get_environment(self) -> dict[str, Any]:
        environment = super().get_environment()
        environment[ARRIVED_AT] = self.request.arrived_at_s
        return environment


class LoginFirstChannel(HTTPChannel):
    """Stops reading at a large body until a worker thread has checked its sender, and the room."""

    parser_class = Request
    task_class = TimedTask
    request: Any
    last_activity: float
    is_waiting = False
    is_refused = False
    linger_until_s = 0.0
    progressed_at_s = 0.0
    bytes_since_progress = 0

    def readable(self) -> bool:
        return not self.is_waiting and super().readable()

    def received(self, data: bytes) -> None:
        if self.is_refused:
            if 0 < self.linger_until_s < time.monotonic():
                self.handle_close()
            return
        self._notice_stall(len(data))
        try:
            super().received(data)
        except OSError as error:
            logger.error("An upload could not be stored: %s", error)
            self._refuse(self.request, disk_is_full())
        # A body in chunks states no length, and comes here again when it outgrows its room.
        if self.request is not None and self.request.size_bytes > self.request.granted_bytes:
            self.is_waiting = True
            self.server.add_task(_Check(self, self.request))

    def _notice_stall(self, count: int) -> None:
        """waitress closes an idle channel. A trickle counts as idle, or it could keep its room."""
        self.bytes_since_progress += count
        is_uploading = self.request is not None and self.request.is_upload
        if is_uploading and self.bytes_since_progress < LEAST_PROGRESS_BYTES:
            self.last_activity = self.progressed_at_s
        else:
            self.progressed_at_s, self.bytes_since_progress = self.last_activity, 0

    def check(self, request: Request) -> None:
        message = _("The login could not be checked. Try again.")
        refusal: Refusal | None = Refusal(503, "busy", _("Not sent"), message, RETRY_AFTER_S)
        try:
            close_old_connections()
            refusal = _admit(request)
        finally:
            if not self.connected:  # it was closed meanwhile, before it had room to give back
                request.close()
            elif refusal:
                self._refuse(request, refusal)
            self.is_waiting = False
            self.server.pull_trigger()

    def _refuse(self, request: Request, refusal: Refusal) -> None:
        with self.requests_lock:
            request.error, self.request, self.is_refused = _Answer(refusal, request), None, True
            self.requests.append(request)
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
        if (unfinished := self.request) is not None:  # waitress closes only those that it serves
            unfinished.close()


def _admit(request: Request) -> Refusal | None:
    allowance = allowance_of(request.path, request.headers)
    if allowance.account_id is None:
        message = _("Sign in, and then send this again.")
        return Refusal(401, "not_authenticated", _("Sign in first"), message)
    if request.size_bytes > allowance.size_bytes:
        message = _("You may send at most %d MB here.") % (allowance.size_bytes // 2**20)
        return Refusal(413, "too_large", _("Too large"), message)
    wanted_bytes = request.size_bytes + CHUNKED_STEP_BYTES * request.chunked
    request.granted_bytes = size_bytes = int(min(wanted_bytes, allowance.size_bytes))
    return room.take(request, Claim(allowance.account_id, size_bytes, allowance.copies))


class _Answer(NamedTuple):
    """A refusal in the shape of waitress's errors."""

    refusal: Refusal
    request: Request

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        is_from_script = bool({"HX_REQUEST", "X_REQUESTED_WITH"} & self.request.headers.keys())
        response = self.refusal.response(self.request.path, is_from_script)
        status = f"{response.status_code} {response.reason_phrase}"
        logger.info("Refused a body for %r with %s", self.request.path, status)
        return status, list(response.items()), response.content


class _Check(NamedTuple):
    """A task for waitress's threads: its one loop must never wait for the database."""

    channel: LoginFirstChannel
    request: Request

    def service(self) -> None:
        self.channel.check(self.request)

    def cancel(self) -> None:
        self.channel.cancel()
