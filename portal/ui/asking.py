"""For acts that mostly go straight through, and are put to the person first only when odd."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.previews import Preview
from portal.serving.submissions.middleware import KEY_FIELD
from portal.ui.listing import Text
from portal.ui.submitting import digest_of

DOUBTS_SHOWN = 50
NOT_SENT_AGAIN = ("csrfmiddlewaretoken", KEY_FIELD, "confirmed")


class _UnconfirmedError(Exception):
    def __init__(self, context: dict[str, object]) -> None:
        self.context = context


def ask_first(
    request: HttpRequest,
    title: Text,
    cancel_url: str,
    doubts: Sequence[str] = (),
    preview: Preview | None = None,
) -> None:
    """Returns if there is nothing to show, or if the person has confirmed just this.

    Otherwise the view, which has `@may_ask`, ends in a page that shows it and posts the form again.
    """
    digest = digest_of(list(doubts), preview)
    confirmed = request.POST.get("confirmed")
    if (doubts or preview) and confirmed != digest:
        raise _UnconfirmedError(
            {
                "title": title,
                "cancel_url": cancel_url,
                "doubts": doubts[:DOUBTS_SHOWN],
                "further_doubts": len(doubts[DOUBTS_SHOWN:]),
                "preview": preview,
                "digest": digest,
                "has_changed": confirmed is not None,
            }
        )


def may_ask(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def asking_view(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return view(request, *args, **kwargs)
        except _UnconfirmedError as question:
            return _question_page(request, question.context)

    return asking_view


def _question_page(request: HttpRequest, context: dict[str, object]) -> HttpResponse:
    sent = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in NOT_SENT_AGAIN
    ]
    return render(
        request, "portal/ask.html", {**context, "sent": sent, "files": request.FILES.dict()}
    )
