"""Merge two songs, artists, albums or labels: search for the one to keep, compare, confirm."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from catalog.models import Album, Artist, Label, Song
from catalog.roster.merging import merge_albums, merge_artists, merge_labels
from catalog.search import search
from catalog.shares.previewing import preview_money
from catalog.songs.merging import merge_songs
from portal.accounts.access import signed_in_user
from portal.database.lock_timeout import catching_up
from portal.models import User
from portal.previews import MoneyMove
from portal.ui.submitting import report_outcome

MERGERS: dict[type, Callable[..., None]] = {
    Song: merge_songs,
    Artist: merge_artists,
    Album: merge_albums,
    Label: merge_labels,
}
CANDIDATES_SHOWN = 20


def merge(request: HttpRequest, model: Any, pk: int, into: int | None = None) -> HttpResponse:
    user = signed_in_user(request)
    if model is Label and not user.is_operator:
        raise Http404
    editable = model.objects.editable_by(user)
    source = get_object_or_404(editable, pk=pk)
    others = editable.exclude(pk=pk)
    if model in (Song, Album):
        others = others.filter(label=source.label_id)
    kind = model._meta.model_name
    context = {"source": source, "kind": kind, "merge_route": f"catalog:merge_{kind}"}
    if into is None:
        query = request.GET.get("q", getattr(source, "title", str(source)))
        candidates = search(others, query).order_by("key")[:CANDIDATES_SHOWN]
        context |= {"query": query, "candidates": candidates}
        return render(request, "catalog/merge_search.html", context)
    target = get_object_or_404(others, pk=into)
    make_one = partial(MERGERS[model], user, source, target)
    if request.method == "POST" and report_outcome(request, make_one, _("Merged.")):
        return redirect(target)
    if model is Song:
        with catching_up():  # a preview needs the lock
            context["moves"] = _money_of_merge(user, source, target)
    return render(request, "catalog/merge.html", context | {"target": target})


def _money_of_merge(user: User, source: Song, target: Song) -> list[MoneyMove]:
    ids = [source.pk, target.pk]
    try:
        return preview_money(
            ids, lambda: merge_songs(user, *(Song.objects.get(pk=pk) for pk in ids))
        )
    except ValidationError:
        return []  # the merge itself will say why it is refused
