from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from catalog.models import Duplicate
from catalog.search import search
from catalog.songs.merging import dismiss_duplicate
from portal.accounts.access import signed_in_user
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing


def duplicate_list(request: HttpRequest) -> HttpResponseBase:
    offers = Duplicate.objects.visible_to(signed_in_user(request)).filter(dismissed=False)
    return Listing(
        request,
        "duplicates",
        offers.select_related("song", "first_song"),
        columns=[
            Column("song", _("Song"), sort="song__key", link=lambda d: d.song.get_absolute_url()),
            Column("first_song", _("Sounds like"), link=lambda d: d.first_song.get_absolute_url()),
            Column(
                "shared_s", _("In common"), format=formats.duration, numeric=True, wide_only=True
            ),
            Column("decide", _("Decide"), "pk", template="catalog/_offer.html", in_export=False),
        ],
        empty=Empty(_("No duplicates"), _("Two songs of one label that sound the same show here.")),
        sort="song",
        search=lambda rows, query: search(rows, query, "song__search_text"),
    ).respond("catalog/overlaps.html", {"title": _("Duplicates")})


@require_POST
def keep_apart(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    dismiss_duplicate(user, get_object_or_404(Duplicate.objects.editable_by(user), pk=pk))
    messages.success(request, _("They stay two songs. An airing counts for one of them only."))
    return redirect("catalog:duplicates")
