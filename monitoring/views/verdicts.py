"""The operator's decisions on an airing."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from monitoring.models import Play
from monitoring.plays.previews import adjustments_of
from monitoring.plays.verdicts import judge_play, mark_background, undo_verdict
from monitoring.views.forms import VerdictForm
from monitoring.views.plays import play_page, visible_play
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.asking import ask_first, may_ask
from portal.ui.submitting import report_outcome


def take_verdict(request: HttpRequest, play: Play) -> bool:
    """Whether the posted verdict was given. Raises Play.DoesNotExist as `judge_play` does."""
    form = VerdictForm(request.POST)
    if not form.is_valid():
        messages.error(
            request, _("Accept or reject the play, with at most 500 characters of note.")
        )
        return False
    title, done = _("Reject this play?"), _("Rejected: %s")
    if form.cleaned_data["status"] == Play.Status.ACCEPTED:
        title, done = _("Accept this play?"), _("Accepted: %s")
    judge = partial(judge_play, signed_in_user(request), **form.cleaned_data)
    return _decide(request, play, judge, title, done % play)


@require_POST
@operator_required
@may_ask
def give_verdict(request: HttpRequest, pk: int) -> HttpResponse:
    play = visible_play(request, pk)
    try:
        return redirect(play) if take_verdict(request, play) else play_page(request, pk)
    except Play.DoesNotExist:
        raise Http404 from None


@require_POST
@operator_required
@may_ask
def take_back_verdict(request: HttpRequest, pk: int) -> HttpResponse:
    play, version = visible_play(request, pk), request.POST.get("verdict_version", "")
    undo = partial(undo_verdict, signed_in_user(request), verdict_version=version)
    try:
        _decide(request, play, undo, _("Undo the verdict?"), _("The verdict is undone."))
    except Play.DoesNotExist:
        raise Http404 from None
    return redirect(play)


@require_POST
@operator_required
@may_ask
def give_background_mark(request: HttpRequest, pk: int) -> HttpResponse:
    play, answer = visible_play(request, pk), request.POST.get("background")
    if answer not in ("true", "false"):
        messages.error(request, _("Say whether the play was in the background."))
        return redirect(play)
    mark = partial(mark_background, signed_in_user(request), background=answer == "true")
    done = _("The mark is saved. Matching will not change it.")
    try:
        _decide(request, play, mark, _("Change the mark?"), done)
    except Play.DoesNotExist:
        raise Http404 from None
    return redirect(play)


def _decide(
    request: HttpRequest, play: Play, decide: Callable[[Play], None], title: str, done: str
) -> bool:
    def act() -> None:
        ask_first(request, title, play.get_absolute_url(), preview=adjustments_of(play, decide))
        decide(play)

    return report_outcome(request, act, done)
