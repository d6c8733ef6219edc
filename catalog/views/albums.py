from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from catalog.forms.roster import AlbumForm
from catalog.models import Album, Song
from catalog.roster.editing import delete_album, save_album
from catalog.search import search
from catalog.views.song_list import respond_with_songs
from portal.accounts.access import signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import edit_page, posted, report_outcome


def album_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    songs = Prefetch("songs", Song.objects.visible_to(user).only("album", "artist_name"))
    return Listing(
        request,
        "albums",
        Album.objects.visible_to(user).prefetch_related("label", songs),
        columns=[
            Column("title", _("Title"), sort="key", link=True),
            Column("artist", _("Artist"), lambda album: album.performer(album.songs.all())),
            Column("label", _("Label"), "label.name", wide_only=True),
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
    context = {
        "album": album,
        "may_edit": Album.objects.editable_by(user).filter(pk=pk).exists(),
        "is_empty": not album.songs.current().exists(),
    }
    return respond_with_songs(request, album.songs.all(), "catalog/album.html", context)


def edit_album(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    album = get_object_or_404(Album.objects.editable_by(user), pk=pk)
    form, title = AlbumForm(posted(request), instance=album), _("Edit “%(name)s”") % {"name": album}
    return edit_page(request, form, lambda: save_album(user, album), album, title=title)


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    album = get_object_or_404(Album.objects.editable_by(user), pk=pk)
    is_gone = report_outcome(request, lambda: delete_album(user, album), _("The album is deleted."))
    return redirect("catalog:albums") if is_gone else redirect(album)
