"""Move a master: choose the song, see the plays and the money that go with it, confirm."""

from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from catalog.forms.masters import MoveForm
from catalog.models import Master, Revision, Song
from catalog.search import search
from catalog.shares.previewing import preview_correction
from catalog.songs.correcting import correct_master
from portal.accounts.access import signed_in_user
from portal.previews import MoneyMove
from portal.ui.confirming import confirmation_page
from portal.ui.submitting import posted

CANDIDATES_SHOWN = 20


class MovedFile(NamedTuple):
    name: str
    source: str
    target: str  # empty if it is set aside
    plays: int
    is_monitored: bool


class Figures(NamedTuple):
    files: list[MovedFile]
    moves: list[MoneyMove]


def move_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    master = get_object_or_404(Master.objects.editable_by(user).select_related("song"), pk=pk)
    songs = Song.objects.editable_by(user).exclude(pk=master.song_id).select_related("label")
    query = request.GET.get("q", "")
    offered = search(songs, query) if query else songs.filter(label=master.song.label_id)
    form = MoveForm(posted(request), master, songs, offered.order_by("key")[:CANDIDATES_SHOWN])

    def preview(data: dict[str, Any]) -> Figures:
        correction, target = form.correction(), data["song"]
        files = [
            MovedFile(
                each.file_name,
                source=str(each.song),
                target=str(target or "") if each == master else str(master.song),
                plays=each.plays.count(),
                is_monitored=bool(target and (correction.reinstate or not each.withdrawn_at)),
            )
            for each in correction.masters(user)
        ]
        return Figures(files, preview_correction(user, correction))

    def move(data: dict[str, Any], figures: Figures) -> str:
        target = correct_master(user, form.correction())
        return _("“%(file)s” and its plays have moved to “%(song)s”.") % {
            "file": master,
            "song": target,
        }

    context = {
        "title": _("Move “%(file)s”") % {"file": master},
        "submit": _("Move"),
        "master": master,
        "query": query,
    }
    back_url, template = master.song.get_absolute_url(), "catalog/move_master.html"
    return confirmation_page(
        request, form, preview, move, back_url, context, template, lock=Revision.lock
    )
