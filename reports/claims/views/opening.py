from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.models import Song
from catalog.search import search
from monitoring.models import Play
from monitoring.views.plays import visible_play
from portal.accounts.access import signed_in_user
from portal.ui import formats
from portal.ui.asking import ask_first, may_ask
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import form_page, posted
from reports.claims.doubts import doubts_about_claiming
from reports.claims.forms import MissedPlayForm, ObjectionForm
from reports.claims.models import Claim
from reports.claims.opening import (
    claim_missed_play,
    kind_of_objection,
    missing_play,
    object_to_play,
)

PREFILLED = ("station", "day", "start", "seconds")


def play_panel(request: HttpRequest, pk: int) -> HttpResponse:
    """The claims about a play, and the way to open one. The play's page asks for this."""
    user, play = signed_in_user(request), visible_play(request, pk)
    claims = list(Claim.objects.about(play).visible_to(user))
    is_waiting = any(c.claimant_id == user.pk and c.state == Claim.State.OPEN for c in claims)
    kind = None if is_waiting else kind_of_objection(user, play)
    is_own_song = Song.objects.visible_to(user).filter(pk=play.song_id).exists()
    is_rejected = play.airing.status == Play.Status.REJECTED
    context = {
        "play": play,
        "claims": claims,
        "kind": kind,
        "objections": Claim.objects.granted_objections(user, play),
        "may_claim_back": is_rejected and is_own_song and not (is_waiting or user.is_operator),
    }
    return render(request, "reports/claims/_play_panel.html", context)


def object_to(request: HttpRequest, pk: int) -> HttpResponse:
    user, play = signed_in_user(request), visible_play(request, pk)
    if (kind := kind_of_objection(user, play)) is None:
        raise Http404

    def send(data: dict[str, Any]) -> str:
        object_to_play(user, play, data["reason"])
        return _("Your claim is with the operator. The play stands until it is decided.")

    context = {
        "title": _("Dispute this play") if kind == Claim.Kind.DISPUTE else _("This is not my song"),
        "lead": f"{play.song} · {play.channel.station} · {formats.moment(play.local_start)}",
        "submit": _("Send to the operator"),
    }
    return form_page(
        request, ObjectionForm(posted(request)), send, play.get_absolute_url(), context
    )


def choose_missed_song(request: HttpRequest) -> HttpResponseBase:
    def form_url(song: Song) -> str:
        return reverse("reports:missed_play", args=[song.pk])

    return Listing(
        request,
        "songs",
        Song.objects.visible_to(signed_in_user(request)).filter(merged_into=None),
        columns=[
            Column("title", _("Title"), str, sort="key", link=form_url),
            Column("artist", _("Artist"), "artist_name", sort="artist_name"),
            Column("isrc", "ISRC", wide_only=True),
        ],
        empty=Empty(_("No songs"), _("A play can be claimed once its song is registered.")),
        sort="title",
        search=search,
    ).respond(
        "portal/list_page.html",
        {"title": _("You missed a play"), "lead": _("Choose the song that was on the air.")},
    )


@may_ask
def missed_play(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    song = get_object_or_404(Song.objects.visible_to(user), pk=pk, merged_into=None)
    initial = {"seconds": formats.duration(song.duration_s)} if song.duration_s else {}
    # A play's page links here with the facts of the play that is to be claimed back.
    initial |= {name: request.GET[name] for name in PREFILLED if name in request.GET}
    form, back_url = MissedPlayForm(posted(request), initial=initial), reverse("reports:claims")

    def send(data: dict[str, Any]) -> str:
        airing = (song, data["station"], form.moment, data["seconds"])
        doubts = doubts_about_claiming(user, *missing_play(*airing))
        ask_first(request, _("Send this claim?"), back_url, doubts)
        claim_missed_play(user, *airing, data["reason"])
        return _("Your claim is with the operator. You will get the answer by email.")

    context = {"title": _("You missed a play"), "lead": song, "submit": _("Send to the operator")}
    return form_page(request, form, send, back_url, context)
