from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from catalog.models import Master
from monitoring.air.coverage import station_coverage
from monitoring.airings.finding import NEARBY
from monitoring.airings.keeping import plays_of
from monitoring.models import Play, Segment
from monitoring.plays.previews import reach_of
from monitoring.plays.verdicts import verdicts_on
from monitoring.proof.air import segments_of
from portal.accounts.access import operator_required, signed_in_user
from portal.http.ranges import ranged_response
from portal.previews import preview_adjustments
from portal.ui import formats
from portal.ui.asking import ask_first, may_ask
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import form_page, posted, report_outcome
from reports.claims.deciding import (
    grant_missed_play,
    grant_objection,
    play_of,
    refuse_claim,
    reopen_claim,
)
from reports.claims.doubts import doubts_about_counting, doubts_about_overturning
from reports.claims.forms import AnswerForm, GrantPlayForm
from reports.claims.models import Claim
from reports.claims.opening import withdraw_claim
from reports.royalties.manual_plays import manual_play
from reports.royalties.views.shared import search_songs

LISTEN_AROUND = timedelta(minutes=2)
_ALL = ("", gettext_lazy("All"))


class ClaimFilters(FilterForm):
    state = forms.ChoiceField(label=gettext_lazy("State"), choices=[_ALL, *Claim.State.choices])
    kind = forms.ChoiceField(label=gettext_lazy("Kind"), choices=[_ALL, *Claim.Kind.choices])
    lookups = {"state": "state", "kind": "kind"}


def claim_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    return Listing(
        request,
        "claims",
        Claim.objects.visible_to(user).select_related("song", "station", "claimant"),
        columns=[
            Column("song", _("Song"), sort="song__key", link=True),
            Column("kind", _("Kind"), "get_kind_display", sort="kind"),
            Column("station", _("Station"), sort="station__key", wide_only=True),
            Column(
                "start", _("Aired"), "local_start", "start", format=formats.moment, wide_only=True
            ),
            Column("claimant", _("By"), "claimant.email", "claimant__email", wide_only=True),
            Column(
                "opened",
                _("Opened"),
                "opened_at",
                "opened_at",
                format="{:%Y-%m-%d}".format,
                wide_only=True,
            ),
            Column("state", _("State"), sort="state", template="reports/claims/_state.html"),
            Column("reason", _("Reason"), on_page=False),
            Column("answer", _("Answer"), on_page=False),
        ],
        empty=Empty(_("No claims"), _("To object to a play, open it from the list of plays.")),
        sort="-opened",
        search=search_songs("song"),
        filters=ClaimFilters(request.GET),
    ).respond("reports/claims/claims.html", {"title": _("Claims")})


@may_ask
def claim_page(request: HttpRequest, pk: int) -> HttpResponse:
    user, claim = signed_in_user(request), _visible_claim(request, pk)
    play = play_of(claim)
    context: dict[str, Any] = {"claim": claim}
    if play and Play.objects.visible_to(user).filter(pk=play.pk).exists():
        context["play"] = play
        context["objections"] = Claim.objects.granted_objections(user, play).exclude(pk=pk)
        context["verdicts"] = verdicts_on(play) if user.is_operator else []
    if not user.is_operator or claim.state != Claim.State.OPEN:
        if request.method == "POST":
            messages.error(request, _("This claim is closed, or not yours to decide."))
            return redirect(claim)
        return render(request, "reports/claims/claim.html", context)

    is_missed, is_refusal = claim.kind == Claim.Kind.MISSED, "refuse" in request.POST
    form = GrantPlayForm(posted(request), claim) if is_missed else AnswerForm(posted(request))
    if is_refusal:
        for field in form.fields.values():
            field.required = False

    def decide(data: dict[str, Any]) -> str:
        if is_refusal:
            refuse_claim(user, claim, data["answer"])
            return _("The claim is refused.")
        if isinstance(form, GrantPlayForm):
            _grant_missed(request, claim, form)
        else:
            _grant_objection(request, claim, data["answer"])
        return _("The claim is granted. A month that is closed is adjusted in the next one.")

    if is_missed:
        context |= _air_around(claim)
    open_claims = reverse("reports:claims", query={"state": Claim.State.OPEN.value})
    return form_page(request, form, decide, open_claims, context, "reports/claims/claim.html")


def _grant_missed(request: HttpRequest, claim: Claim, form: GrantPlayForm) -> None:
    user, data = signed_in_user(request), form.cleaned_data
    channel, start, seconds = data["channel"], form.moment, data["seconds"]
    wanted = manual_play(channel, claim.surviving_song, start, seconds)
    _confirm_and_do(
        request,
        claim,
        lambda own: grant_missed_play(user, own, data["answer"], channel, start, seconds),
        wanted,
        _("Grant, and count the play?"),
        doubts_about_counting(user, wanted),
    )


def _grant_objection(request: HttpRequest, claim: Claim, answer: str) -> None:
    play = play_of(claim)
    doubts = doubts_about_overturning(play, Play.Status.REJECTED) if play else []
    grant = partial(grant_objection, signed_in_user(request), answer=answer)
    _confirm_and_do(request, claim, grant, play, _("Grant, and reject the play?"), doubts)


def _confirm_and_do(
    request: HttpRequest,
    claim: Claim,
    decide: Callable[[Claim], None],
    play: Play | None,
    title: str,
    doubts: Sequence[str] = (),
) -> None:
    def change() -> None:
        decide(Claim.objects.get(pk=claim.pk))

    preview = preview_adjustments(change, [reach_of(play)] if play else [])
    ask_first(request, title, claim.get_absolute_url(), doubts, preview)
    change()


@require_POST
@operator_required
@may_ask
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    claim = _visible_claim(request, pk)
    undo, title = partial(reopen_claim, signed_in_user(request)), _("Reopen the claim?")
    report_outcome(
        request,
        lambda: _confirm_and_do(request, claim, undo, play_of(claim), title),
        _("The claim is open again, and its decision is undone."),
    )
    return redirect(claim)


@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    claim = get_object_or_404(user.claims, pk=pk)
    try:
        withdraw_claim(user, claim)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(claim)


@operator_required
def claim_air(request: HttpRequest, pk: int) -> HttpResponseBase:
    """The air around a missed play, for the operator to listen to."""
    from monitoring.proof.clips import air_as_mp3

    witness = _witness(_visible_claim(request, pk))
    if witness is None:
        raise Http404
    return ranged_response(request, ContentFile(air_as_mp3(*witness)), "audio/mpeg")


def _visible_claim(request: HttpRequest, pk: int) -> Claim:
    claims = Claim.objects.visible_to(signed_in_user(request))
    return get_object_or_404(claims.select_related("song", "station", "claimant"), pk=pk)


def _air_around(claim: Claim) -> dict[str, Any]:
    nearby = plays_of(claim.station_id).touching(claim.start - NEARBY, claim.end + NEARBY)
    masters = Master.objects.filter(song=claim.surviving_song)
    return {
        "nearby": nearby.airings()
        .with_copies()
        .select_related("song", "channel__station")
        .order_by("start")[:50],
        "coverage": station_coverage(claim.station, claim.start, claim.end),
        "is_audible": _witness(claim) is not None,
        "master": masters.filter(withdrawn_at=None).first() or masters.first(),
    }


def _witness(claim: Claim) -> tuple[Play, list[Segment]] | None:
    """The claimed time on a channel that kept its audio, as a play that is never stored."""
    for channel in claim.station.channels.order_by("pk"):
        start, end = claim.start - LISTEN_AROUND, claim.end + LISTEN_AROUND
        stretch = Play(channel=channel, song=claim.song, start=start, end=end)
        if segments := segments_of(stretch):
            return stretch, segments
    return None
