from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.forms.roster import LabelForm
from catalog.models import Label, Song
from catalog.roster.editing import save_named
from catalog.search import search
from catalog.views.song_list import respond_with_songs
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import edit_page, posted


@operator_required
def label_list(request: HttpRequest) -> HttpResponseBase:
    songs = Song.objects.current().filter(label=OuterRef("pk")).values("label")
    add_url = reverse("catalog:add_label")
    return Listing(
        request,
        "labels",
        Label.objects.annotate(song_count=Subquery(songs.annotate(n=Count("pk")).values("n"))),
        columns=[
            Column("name", _("Name"), sort="key", link=True),
            Column("songs", _("Songs"), "song_count", sort="song_count", numeric=True),
        ],
        empty=Empty(
            _("No labels yet"), _("Songs are uploaded for a label."), _("Add one"), add_url
        ),
        sort="name",
        search=search,
    ).respond(
        "catalog/list.html", {"title": _("Labels"), "add_url": add_url, "add": _("New label")}
    )


def label_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    label = get_object_or_404(Label.objects.visible_to(signed_in_user(request)), pk=pk)
    return respond_with_songs(request, label.songs.all(), "catalog/label.html", {"label": label})


@operator_required
def edit_label(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    label = get_object_or_404(Label, pk=pk) if pk else Label()
    title = _("Edit “%(name)s”") % {"name": label} if pk else _("New label")
    form, user = LabelForm(posted(request), instance=label), signed_in_user(request)

    def save() -> bool:
        return save_named(user, label, form.cleaned_data["aliases"])

    return edit_page(request, form, save, label, title=title)
