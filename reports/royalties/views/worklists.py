"""The lists behind a month's warnings."""

from datetime import date

from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _

from portal.accounts.access import operator_required
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing
from reports.royalties.attention import unpriced_plays
from reports.royalties.models import EstimatedSuspense
from reports.royalties.views.shared import (
    CURRENCY_COLUMN,
    money_column,
    month_name,
    right_or_404,
    search_songs,
)


@operator_required
def unpriced(request: HttpRequest, month: date, right: str) -> HttpResponseBase:
    label = right_or_404(right).label.lower()
    columns = [
        Column("start", _("Start"), "local_start", sort="start", link=True),
        Column("station", _("Station"), "channel.station", sort="channel__station__key"),
        Column("title", _("Song"), "song", sort="song__key"),
        Column("isrc", "ISRC", "song.isrc", wide_only=True),
        Column("seconds", _("Length"), format=formats.duration, numeric=True, wide_only=True),
    ]
    plays = unpriced_plays(month, right).select_related("song", "channel__station")
    empty = Empty(
        _("Every play has a tariff"), "", _("See the tariffs"), reverse("reports:tariffs")
    )
    lead = _("No tariff for the %s right covers these. One added later still pays them.") % label
    return Listing(
        request, "unpriced", plays, columns, empty, "start", search_songs("song")
    ).respond(
        "portal/list_page.html",
        {"title": _("Unpriced plays in %s") % month_name(month), "lead": lead},
    )


@operator_required
def missing_shares(request: HttpRequest, month: date) -> HttpResponseBase:
    columns = [
        Column("title", _("Song"), "song", "song__key", link=lambda r: r.song.get_absolute_url()),
        Column("isrc", "ISRC", "song.isrc", wide_only=True),
        Column("right", _("Right"), "get_right_display", "right", wide_only=True),
        Column("cause", _("Cause"), "get_cause_display", "cause"),
        CURRENCY_COLUMN,
        money_column("amount", _("To suspense")),
    ]
    songs = EstimatedSuspense.objects.filter(estimate__month=month).select_related("song")
    empty = Empty(_("Nothing is missing"), _("The latest estimate found shares for every song."))
    return Listing(
        request, "shares", songs, columns, empty, "-amount", search_songs("song")
    ).respond(
        "portal/list_page.html",
        {
            "title": _("Missing shares in %s") % month_name(month),
            "lead": _("These amounts are estimates. Open a song to complete its shares."),
        },
    )
