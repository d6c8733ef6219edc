from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from catalog.forms.roster import AlbumForm
from catalog.models import Album, Song
from catalog.roster.editing import save_album
from catalog.search import search
from catalog.views.song_list import respond_with_songs
from portal.accounts.access import signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import edit_page, posted


def album_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    songs = Prefetch("songs", Song.objects.visible_to(user).only("album"))
    return Listing(
        request,
        "albums",
        Album.objects.visible_to(user).prefetch_related("label", songs),
        columns=[
            Column("title", _("Title"), sort="key", link=True),
            Column("label", _("Label"), "label.name"),
            Column("upc", _("UPC"), sort="upc", wide_only=True),
            Column("released", _("Released"), "released_on", sort="released_on", wide_only=True),
            Column("songs", _("Songs"), lambda album: len(album.songs.all()), numeric=True),
        ],
        empty=Empty(_("No albums yet"), _("An album appears when a song names it.")),
        sort="title",
        search=search,
    ).respond("catalog/list.html", {"title": _("Albums")})


def album_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    user = signed_in_user(request)
    album = get_object_or_404(Album.objects.visible_to(user), pk=pk)
    context = {"album": album, "may_edit": Album.objects.editable_by(user).filter(pk=pk).exists()}
    return respond_with_songs(request, album.songs.all(), "catalog/album.html", context)


def edit_album(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    album = get_object_or_404(Album.objects.editable_by(user), pk=pk)
    form, title = AlbumForm(posted(request), instance=album), _("Edit “%(name)s”") % {"name": album}
    return edit_page(request, form, lambda: save_album(user, album), album, title=title)
