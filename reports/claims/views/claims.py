from datetime import timedelta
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
from monitoring.airings.keeping import plays_of
from monitoring.models import Play, Segment
from monitoring.proof.air import segments_of
from portal.accounts.access import operator_required, signed_in_user
from portal.http.ranges import ranged_response
from portal.ui import formats
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import form_page, posted
from reports.claims.deciding import grant_missed_play, grant_objection, refuse_claim
from reports.claims.forms import AnswerForm, GrantPlayForm
from reports.claims.models import NEARBY, Claim
from reports.claims.opening import withdraw_claim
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


def claim_page(request: HttpRequest, pk: int) -> HttpResponse:
    user, claim = signed_in_user(request), _visible_claim(request, pk)
    context: dict[str, Any] = {
        "claim": claim,
        "play": Play.objects.visible_to(user).filter(claims=claim).first(),
    }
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
            airing = (data["channel"], form.moment, data["seconds"])
            grant_missed_play(user, claim, data["answer"], *airing)
        else:
            grant_objection(user, claim, data["answer"])
        return _("The claim is granted. A month that is closed is adjusted in the next one.")

    if is_missed:
        context |= _air_around(claim)
    open_claims = reverse("reports:claims", query={"state": Claim.State.OPEN.value})
    return form_page(request, form, decide, open_claims, context, "reports/claims/claim.html")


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
    return {
        "nearby": nearby.airings()
        .with_copies()
        .select_related("song", "channel__station")
        .order_by("start")[:50],
        "coverage": station_coverage(claim.station, claim.start, claim.end),
        "is_audible": _witness(claim) is not None,
        "master": Master.objects.filter(song=claim.surviving_song).first(),
    }


def _witness(claim: Claim) -> tuple[Play, list[Segment]] | None:
    """The claimed time on a channel that kept its audio, as a play that is never stored."""
    for channel in claim.station.channels.order_by("pk"):
        start, end = claim.start - LISTEN_AROUND, claim.end + LISTEN_AROUND
        stretch = Play(channel=channel, song=claim.song, start=start, end=end)
        if segments := segments_of(stretch):
            return stretch, segments
    return None
