from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from monitoring.repeats import claiming, naming
from monitoring.repeats.forms import MAX_NOTE_LENGTH, AnswerForm, ClaimForm, NameForm
from monitoring.repeats.models import RepeatClaim
from monitoring.repeats.views.reading import visible_repeat
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.submitting import form_page, posted


@contextmanager
def _reporting(request: HttpRequest, success: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, success)


@operator_required
def name(request: HttpRequest, pk: int) -> HttpResponse:
    repeat = visible_repeat(request, pk)

    def save(data: dict[str, Any]) -> str:
        naming.name_repeat(signed_in_user(request), repeat, **data)
        return _("It is in the catalogue now. Its past plays follow within minutes.")

    context = {
        "title": _("Name repeat %(number)s") % {"number": pk},
        "lead": _("Its audio becomes the master. Music is registered by its label's claim."),
        "submit": _("Name it"),
    }
    form = NameForm(posted(request), initial={"title": repeat.stream_title})
    return form_page(request, form, save, repeat.get_absolute_url(), context)


@require_POST
@operator_required
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    repeat = visible_repeat(request, pk)
    with _reporting(request, _("%(repeat)s is dismissed.") % {"repeat": repeat}):
        naming.dismiss_repeat(signed_in_user(request), repeat)
    return redirect("repeats:repeats")


@require_POST
@operator_required
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    repeat = visible_repeat(request, pk)
    with _reporting(request, _("It is back on the list.")):
        naming.reopen_repeat(signed_in_user(request), repeat)
    return redirect(repeat)


def claim(request: HttpRequest, pk: int) -> HttpResponse:
    user, repeat = signed_in_user(request), visible_repeat(request, pk)
    if not user.is_label:
        raise PermissionDenied

    def save(data: dict[str, Any]) -> str:
        claiming.claim_repeat(RepeatClaim(repeat=repeat, claimant=user, **data))
        return _("The operator has your claim, and you will get the answer by email.")

    context = {
        "title": _("Claim repeat %(number)s") % {"number": pk},
        "lead": _(
            "If you have the master, upload it instead: its past plays follow by themselves."
        ),
        "submit": _("Claim it"),
    }
    form = ClaimForm(posted(request), user)
    return form_page(request, form, save, repeat.get_absolute_url(), context)


@require_POST
@operator_required
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    claim, form = get_object_or_404(RepeatClaim, pk=pk), AnswerForm(request.POST)
    if not form.is_valid():
        cause = _("Grant or refuse the claim, with at most %(most)d characters of answer.")
        messages.error(request, cause % {"most": MAX_NOTE_LENGTH})
    elif form.cleaned_data["decision"] == "grant":
        with _reporting(request, _("The claim is granted. The past plays follow within minutes.")):
            claiming.grant_claim(signed_in_user(request), claim, form.cleaned_data["answer"])
    else:
        with _reporting(request, _("The claim is refused.")):
            claiming.refuse_claim(signed_in_user(request), claim, form.cleaned_data["answer"])
    return redirect(claim.repeat)


@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    claim = get_object_or_404(RepeatClaim, pk=pk, label__in=user.labels.all())
    with _reporting(request, _("The claim is withdrawn.")):
        claiming.withdraw_claim(user, claim)
    return redirect(claim.repeat)
