from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.exports import sheet_rows
from catalog.forms.songs import SongFilters
from catalog.ingest.sheets import HEADER, TEMPLATE_HEADER
from catalog.models import Master, Song
from catalog.search import search
from portal.accounts.access import signed_in_user
from portal.tables import table_response
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing


class SongListing(Listing):
    @cached_property
    def page(self) -> Page[Any]:
        """Sorts ids alone: sorting whole rows makes a late page several times slower."""
        ids = self.rows.prefetch_related(None).values_list("pk", flat=True)
        page: Page[Any] = Paginator(ids, self.page_size).get_page(self.request.GET.get("page"))
        songs = self.queryset.in_bulk(list(page))
        page.object_list = [songs[pk] for pk in page if pk in songs]
        return page


def song_list(request: HttpRequest) -> HttpResponseBase:
    return respond_with_songs(request, Song.objects.all(), "catalog/songs.html", {})


def respond_with_songs(
    request: HttpRequest, songs: QuerySet[Song], template: str, context: dict[str, Any]
) -> HttpResponseBase:
    """A page that lists songs. Its export is a sheet that can be uploaded again."""
    user = signed_in_user(request)
    states = Prefetch("masters", Master.objects.only("song", "state", "withdrawn_at"))
    visible = songs & Song.objects.visible_to(user)
    listing = SongListing(
        request,
        "catalog",
        visible.prefetch_related("label", "album", states),
        columns=[
            Column("title", _("Title"), str, sort="key", link=True),
            Column("artist", _("Artist"), "artist_name", sort="artist_name"),
            Column("album", _("Album"), "album.title", wide_only=True),
            Column("label", _("Label"), "label.name", wide_only=True, on_page=user.is_operator),
            Column("isrc", _("ISRC"), sort="isrc", wide_only=True),
            Column(
                "length",
                _("Length"),
                "duration_s",
                sort="duration_s",
                format=formats.duration,
                numeric=True,
                wide_only=True,
            ),
            Column("status", _("Status"), "pk", template="catalog/_song_status.html"),
        ],
        empty=_empty(user.is_label or user.is_operator),
        sort="title",
        search=search,
        filters=SongFilters(request.GET),
    )
    if (format := request.GET.get("export")) in ("csv", "xlsx") and listing.is_valid:
        rows = sheet_rows(listing.rows.prefetch_related(None), user)
        return table_response("catalog", HEADER, rows, format)
    return listing.respond(template, context)


def sheet_template(request: HttpRequest, format: str) -> HttpResponseBase:
    return table_response("catalog-template", TEMPLATE_HEADER, [], format)


def _empty(may_upload: bool) -> Empty:
    if not may_upload:
        return Empty(_("No songs yet"), _("Songs appear here when a label credits you on them."))
    text = _("Upload audio files, a ZIP, a sheet or a DDEX message.")
    return Empty(_("No songs yet"), text, _("Upload"), reverse("catalog:upload"))
