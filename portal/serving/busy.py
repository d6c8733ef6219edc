"""What a request does while another process holds a lock that it needs.

A read goes on without its writes, and says so if its figures are behind. A write gives up after a
few seconds, unless it has stored something already: then it waits, so as not to be left half done.
"""

import re
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from portal.database import lock_timeout
from portal.serving.refusals import Refusal, is_from_script

READING_METHODS = ("GET", "HEAD", "OPTIONS")
WAIT_S = 5
# A body earns about the time that it would take to send it again.
RESENT_BYTES_PER_S = 2**20
LONGEST_WAIT_S = 600  # below the time-out of the proxy in deploy/
RETRY_AFTER_S = 10
ARRIVED_AT = "airtally.arrived_at_s"  # in the WSGI environment, by `time.monotonic`
BEHIND_HEADER = "Airtally-Behind"


class BusyMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        request.progress = _Progress()
        with request.progress as scopes:
            with suppress(OperationalError):  # a database that is away is for the view to meet
                scopes.enter_context(lock_timeout.waiting_at_most(_wait_s(request)))
            if request.method not in READING_METHODS:
                scopes.enter_context(connection.execute_wrapper(request.progress.watch))
                return self.get_response(request)
            request.reading = scopes.enter_context(lock_timeout.reading())
            response = self.get_response(request)
        if request.reading.is_behind:
            _mark_as_behind(response)
        return response

    def process_exception(self, request: Any, error: Exception) -> HttpResponse | None:
        if not lock_timeout.is_busy(error) or request.progress.has_stored:
            return None
        message = _(
            "Airtally is busy with other work, such as an import or the close of a month. "
            "Nothing was changed. Try again in a moment."
        )
        refusal = Refusal(503, "busy", _("Busy for a moment"), message, RETRY_AFTER_S)
        return refusal.response(request.path_info, is_from_script(request))


class _Progress:
    """Notices a request's first commit, and gives it the time to finish from there."""

    has_stored = False
    has_changed_rows = False  # unlike `has_stored`, not by an empty transaction on SQLite
    _scopes: ExitStack | None = None

    def __enter__(self) -> ExitStack:
        self._scopes = ExitStack()
        return self._scopes

    def __exit__(self, *error: Any) -> None:
        scopes, self._scopes = self._scopes, None
        if scopes:
            scopes.close()

    def watch(self, execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        result = execute(sql, *arguments)
        if not self.has_changed_rows and not lock_timeout.is_optional():
            cursor = arguments[-1]["cursor"]
            has_matched_rows = sql.startswith(("UPDATE", "DELETE")) and cursor.rowcount
            if has_matched_rows or sql.startswith("INSERT"):
                transaction.on_commit(self._note_change)
            elif sql.startswith("BEGIN IMMEDIATE"):
                transaction.on_commit(self._insist)
        return result

    def _note_change(self) -> None:
        self.has_changed_rows = True
        self._insist()

    def _insist(self) -> None:
        if self._scopes and not self.has_stored:
            self.has_stored = True
            self._scopes.enter_context(lock_timeout.waiting_at_most(LONGEST_WAIT_S))


def _wait_s(request: HttpRequest) -> float:
    """Counted from the request's arrival, so that a queue of writers is answered together."""
    length = str(request.META.get("CONTENT_LENGTH", ""))
    resending_s = int(length[:18]) / RESENT_BYTES_PER_S if length.isdecimal() else 0
    queued_s = time.monotonic() - request.META.get(ARRIVED_AT, time.monotonic())
    return max(lock_timeout.MOMENT_S, min(WAIT_S + resending_s, LONGEST_WAIT_S) - queued_s)


def _mark_as_behind(response: HttpResponse) -> None:
    """A page shows a notice. A download has nowhere to say it but its name."""
    response[BEHIND_HEADER] = "true"
    if disposition := response.get("Content-Disposition"):
        name_start = r"""filename(="|\*=utf-8'')"""
        response["Content-Disposition"] = re.sub(name_start, r"\g<0>incomplete-", disposition)
