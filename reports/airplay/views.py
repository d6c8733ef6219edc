from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from catalog.models import Song
from portal.accounts.access import signed_in_user
from portal.ui.listing import Empty
from reports.airplay import log
from reports.airplay.forms import SUBJECTS, SelectionForm
from reports.airplay.pages.listing import CountedListing
from reports.airplay.summary import Summary


def selection_form(request: HttpRequest, data: Mapping[str, Any]) -> SelectionForm:
    """Someone else's song, album, artist, label or station is a 404."""
    form = SelectionForm(signed_in_user(request), data)
    if any(name in form.errors for name in SUBJECTS):
        raise Http404
    return form


def airplay(request: HttpRequest) -> HttpResponseBase:
    form = selection_form(request, request.GET)
    if not form.is_valid():
        return render(request, "reports/airplay/airplay.html", {"form": form})
    is_export = "export" in request.GET
    summary = Summary(form.selection(), form.parameters(), brief=not is_export)
    empty = Empty(
        _("No plays on these days"),
        _("Plays appear once a registered song is heard on a channel. Try a longer stretch."),
    )
    plays, song = log.with_details(summary.plays), summary.selection.song
    sees_song = song and Song.objects.visible_to(request.user).filter(pk=song.pk).exists()
    return CountedListing(
        request, "airplay", plays, log.COLUMNS, empty, "-start", count=summary.totals["plays"]
    ).respond(
        "reports/airplay/airplay.html", {"form": form, "summary": summary, "sees_song": sees_song}
    )


def song_panel(request: HttpRequest, pk: int) -> HttpResponse:
    song = get_object_or_404(Song.objects.visible_to(request.user), pk=pk)
    form = selection_form(request, {"song": song.pk})
    summary = Summary(form.selection(), form.parameters(), brief=True)
    return render(request, "reports/airplay/_song_figures.html", {"summary": summary})
