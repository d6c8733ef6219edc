from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from catalog.forms.roster import ArtistForm
from catalog.models import Artist, Song
from catalog.roster.editing import save_artist
from catalog.search import search
from catalog.text.credits import NAME_SEPARATOR, split_names
from catalog.views.song_list import respond_with_songs
from portal.accounts.access import signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import edit_page, posted


def artist_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    songs = Prefetch("songs", Song.objects.visible_to(user).only("pk"))
    return Listing(
        request,
        "artists",
        Artist.objects.visible_to(user).prefetch_related("aliases", songs),
        columns=[
            Column("name", _("Name"), sort="key", link=True),
            Column("aliases", _("Also known as"), lambda a: NAME_SEPARATOR.join(a.other_names())),
            Column("songs", _("Songs"), lambda artist: len(set(artist.songs.all())), numeric=True),
        ],
        empty=Empty(_("No artists yet"), _("An artist appears when a song credits them.")),
        sort="name",
        search=search,
    ).respond("catalog/list.html", {"title": _("Artists")})


def artist_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    user = signed_in_user(request)
    visible = Artist.objects.visible_to(user)
    artist = get_object_or_404(visible, pk=pk)
    context = {
        "artist": artist,
        "members": visible.filter(bands=artist),
        "bands": visible.filter(members=artist),
        "may_edit": Artist.objects.editable_by(user).filter(pk=pk).exists(),
    }
    songs = Song.objects.filter(pk__in=artist.credits.values("song"))
    return respond_with_songs(request, songs, "catalog/artist.html", context)


def edit_artist(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    artist = get_object_or_404(Artist.objects.editable_by(user), pk=pk)
    form, title = ArtistForm(posted(request), artist), _("Edit “%(name)s”") % {"name": artist}

    def save() -> bool:
        aliases, members = form.cleaned_data["aliases"], form.cleaned_data["member_names"]
        return save_artist(user, artist, split_names(aliases), split_names(members))

    return edit_page(request, form, save, artist, title=title)
