"""Labels block songs here, and stations read which are blocked."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Song
from catalog.search import search
from portal.accounts.access import signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import posted
from reports.compliance.forms.terms import BlockedSongForm
from reports.compliance.models import BlockedSong
from reports.compliance.views.editing import term_page


def blocked_songs(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    label_ids = set(user.labels.values_list("pk", flat=True))

    def edit_url(row: BlockedSong) -> str | None:
        may_edit = user.is_operator or row.song.label_id in label_ids
        return reverse("reports:blocked-song", args=[row.pk]) if may_edit else None

    columns = [
        Column("title", _("Title"), "song", sort="song__key", link=edit_url),
        Column("artist", _("Artist"), "song.artist_name", sort="song__artist_name", wide_only=True),
        Column("isrc", _("ISRC"), "song.isrc", on_page=False),
        Column("label", _("Label"), "song.label", wide_only=True),
        Column("station", _("Station"), lambda row: row.station or _("Every station")),
        Column("first_day", _("From"), sort="first_day"),
        Column("last_day", _("To"), sort="last_day"),
        Column("reason", _("Reason"), wide_only=True),
        Column("added", _("Added"), "created_at.date", sort="created_at", wide_only=True),
    ]
    empty = Empty(_("No song is blocked"), _("A label may block a song on one station or on all."))
    return Listing(
        request,
        "blocked-songs",
        BlockedSong.objects.visible_to(user).select_related("song__label", "station"),
        columns,
        empty,
        sort="-first_day",
        search=lambda rows, query: search(rows, query, "song__search_text"),
    ).respond("reports/compliance/blocked_songs.html")


def choose(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(
            "title",
            _("Title"),
            str,
            sort="key",
            link=lambda song: reverse("reports:blocked-song-add", args=[song.pk]),
        ),
        Column("artist", _("Artist"), "artist_name", sort="artist_name"),
        Column("isrc", _("ISRC"), sort="isrc", wide_only=True),
    ]
    songs = Song.objects.editable_by(request.user)
    empty = Empty(_("No songs"), _("Only a song's label can block it."))
    return Listing(request, "songs", songs, columns, empty, sort="title", search=search).respond(
        "portal/list_page.html", {"title": _("Block a song"), "lead": _("Choose the song.")}
    )


def add(request: HttpRequest, song_pk: int) -> HttpResponse:
    song = get_object_or_404(Song.objects.editable_by(request.user), pk=song_pk)
    return _form(request, BlockedSong(song=song, first_day=timezone.localdate()))


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _form(request, get_object_or_404(BlockedSong.objects.editable_by(request.user), pk=pk))


def _form(request: HttpRequest, blocked: BlockedSong) -> HttpResponse:
    lead = _(
        "Its plays on these days are listed as breaches in the station's report, and still earn. "
        "To lift the block and keep that record, give it a last day."
    )
    form = BlockedSongForm(posted(request), instance=blocked)
    title = _("Block “%s”") % blocked.song
    return term_page(request, form, reverse("reports:blocked-songs"), title, str(lead))
