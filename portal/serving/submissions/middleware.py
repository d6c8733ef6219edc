"""Lets a form and its repeats take turns, and gives a repeat the answer to the first."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from portal.database.turns import taking_turn
from portal.models import Submission
from portal.serving.busy import RETRY_AFTER_S
from portal.serving.refusals import Refusal, is_from_script
from portal.serving.submissions import answers

KEY_FIELD = "submission"
OPENED_FIELD = "opened"  # of a form that edits something: see portal/ui/editing.py
WAIT_S = 60


class OnceMiddleware:
    """Comes before the session's middleware, so that the answers that it keeps have its cookies."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        is_form = request.method == "POST" and not request.path_info.startswith("/api/")
        if not is_form or not request.POST.get(KEY_FIELD):
            return self.get_response(request)
        secret = answers.secret_of(request)
        # All edits of one thing take turns, so that each is compared with the one before it.
        subject = request.path_info if OPENED_FIELD in request.POST else secret
        with taking_turn(subject, WAIT_S) as has_turn:
            if not has_turn:
                return _still_working().response(request.path_info, is_from_script(request))
            if first := answers.find_submission(secret):
                return _answer_again(request, secret, first)
            response = self.get_response(request)
            if request.progress.has_changed_rows and _is_outcome(response):
                answers.keep_answer(request, secret, response)
            return response


def _is_outcome(response: HttpResponse) -> bool:
    """A download is made anew, and a try that met a limit may be sent again."""
    is_download = response.streaming or "Content-Disposition" in response
    return not is_download and response.status_code != HTTPStatus.TOO_MANY_REQUESTS


def _answer_again(request: HttpRequest, secret: str, first: Submission) -> HttpResponse:
    answer = answers.kept_answer(request, secret, first)
    # A redirect brings a message such as "It is paused", which a later form may have made untrue.
    if answer is not None and not ("Location" in answer and answers.has_sent_another_since(first)):
        return answer
    message = _(
        "You have sent this form before, so nothing was done this time. "
        "To do the same once more, open its page anew."
    )
    refusal = Refusal(409, "sent_already", _("Sent already"), message)
    return refusal.response(request.path_info, is_from_script(request))


def _still_working() -> Refusal:
    message = _("This form was sent a moment ago, and Airtally is still working on that.")
    return Refusal(503, "busy", _("Still working"), message, RETRY_AFTER_S)
