"""The list, a repeat's page and its audio. A label learns less than the operator."""

from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from catalog.models import Song
from catalog.search import search
from monitoring.repeats.counting import stream_titles
from monitoring.repeats.forms import RepeatFilters
from monitoring.repeats.models import BIT_RATE, Repeat, RepeatClaim
from portal.accounts.access import signed_in_user
from portal.http.ranges import ranged_response, stored_file_response
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing

# Enough for a label to know its own recording, which may well be somebody else's.
EXCERPT_S = 30
AIRINGS_A_PAGE = 50


def repeat_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    if not (user.is_operator or user.is_label):
        raise PermissionDenied
    claims = RepeatClaim.objects.visible_to(user).open().filter(repeat=OuterRef("pk"))
    repeats = Repeat.objects.visible_to(user).defer("fingerprint").annotate(claimed=Exists(claims))
    cells = "monitoring/repeats"
    columns = [
        Column("repeat", _("Repeat"), "pk", sort="pk", template=f"{cells}/_name.html"),
        Column("stream_title", _("Stream title"), on_page=False),
        Column(
            "audio", _("Audio"), template=f"{cells}/_player.html", wide_only=True, in_export=False
        ),
        Column("airings", _("Airings"), "airing_count", "airing_count", numeric=True),
        Column(
            "stations",
            _("Stations"),
            "station_count",
            "station_count",
            numeric=True,
            wide_only=True,
        ),
        Column(
            "seconds",
            _("Length"),
            lambda repeat: round(repeat.duration_s, 1),
            "duration_s",
            format=formats.duration,
            numeric=True,
        ),
        Column(
            "last_aired",
            _("Last aired"),
            lambda repeat: repeat.last_aired and repeat.last_aired.date(),
            "last_aired",
            wide_only=True,
        ),
    ]
    empty = Empty(
        _("No unknown repeats"),
        _("Air that matches no master appears here once it has aired a second time."),
    )
    lead = (
        _("Air that recurs and matches no master. Name it, and its past plays follow.")
        if user.is_operator
        else _("Air that recurs and matches no master. If it is yours, claim it.")
    )
    filters = RepeatFilters(request.GET, user)
    return Listing(
        request, "repeats", repeats, columns, empty, "-airings", search, filters
    ).respond("monitoring/repeats/repeats.html", {"title": _("Unknown repeats"), "lead": lead})


def visible_repeat(request: HttpRequest, pk: int) -> Repeat:
    return get_object_or_404(Repeat.objects.visible_to(request.user).defer("fingerprint"), pk=pk)


def repeat_page(request: HttpRequest, pk: int) -> HttpResponse:
    user, repeat = signed_in_user(request), visible_repeat(request, pk)
    is_unknown = repeat.state == Repeat.State.UNKNOWN
    context = {
        "repeat": repeat,
        "is_unknown": is_unknown,
        "is_audible": user.is_operator or is_unknown,
        "is_excerpt": not user.is_operator and repeat.duration_s > EXCERPT_S,
        "excerpt_s": EXCERPT_S,
        "song": Song.objects.visible_to(user).filter(pk=repeat.song_id or 0).first(),
        "titles": stream_titles(repeat.airings.all()),
        "claims": repeat.claims.visible_to(user).select_related("label", "claimant"),
    }
    if user.is_operator:
        airings = repeat.airings.select_related("channel__station").order_by("-start", "pk")
        context["page"] = Paginator(airings, AIRINGS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "monitoring/repeats/repeat.html", context)


def repeat_audio(request: HttpRequest, pk: int) -> HttpResponseBase:
    repeat = visible_repeat(request, pk)
    if not repeat.audio:
        raise Http404
    if signed_in_user(request).is_operator:
        return stored_file_response(request, str(repeat.audio), "audio/mpeg")
    if repeat.state != Repeat.State.UNKNOWN:
        raise Http404  # it is a master now, and private to its label
    try:
        with repeat.audio.open("rb") as file:
            excerpt = file.read(EXCERPT_S * BIT_RATE // 8)
    except FileNotFoundError:
        raise Http404 from None
    return ranged_response(request, ContentFile(excerpt), "audio/mpeg")
