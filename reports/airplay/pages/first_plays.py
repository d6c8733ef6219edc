from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from catalog.search import search
from portal.accounts.access import signed_in_user
from portal.ui.listing import Column, Empty, Listing
from reports.airplay.counting.recounting import recount_briefly
from reports.airplay.models import FirstPlay

COLUMNS = [
    Column("isrc", _("ISRC"), "song.isrc", on_page=False),
    Column("title", _("Title"), "song", "song__key", link=lambda row: row.play.get_absolute_url()),
    Column("artist", _("Artist"), "song.artist_name", sort="song__artist_name", wide_only=True),
    Column("station", _("Station"), "play.channel.station", sort="play__channel__station__key"),
    Column("start", _("First played"), "play.local_start", sort="start"),
    Column(
        "origin",
        _("Origin"),
        "play.origin",
        template="reports/airplay/_first_origin.html",
        wide_only=True,
    ),
]


def first_play_list(request: HttpRequest) -> HttpResponseBase:
    is_behind = not recount_briefly()
    first_plays = FirstPlay.objects.visible_to(signed_in_user(request))
    return Listing(
        request,
        "first-plays",
        first_plays.prefetch_related("song", "play__channel__station"),
        COLUMNS,
        Empty(_("No first plays yet"), _("A song appears here the first time that it is heard.")),
        sort="-start",
        search=lambda rows, query: search(rows, query, "song__search_text"),
    ).respond("reports/airplay/first_plays.html", {"is_behind": is_behind})
