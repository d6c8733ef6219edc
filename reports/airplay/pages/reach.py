"""The stations that play a song, and those that do not."""

from collections import Counter
from datetime import timedelta

from django import forms
from django.db.models import Count, Exists, OuterRef
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Song
from monitoring.models import AirSpan, Station
from portal.accounts.access import signed_in_user
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in
from reports.airplay.clocks import latest_today
from reports.airplay.counting.recounting import recount_briefly
from reports.airplay.pages.sorting import NumberOfRow
from reports.airplay.selection import Selection

DAYS = 28
STANDINGS = {
    "playing": _("Playing it"),
    "dropped": _("Dropped it"),
    "not_playing": _("Not playing it"),
    "unmonitored": _("Not monitored"),
}


class ReachFilters(FilterForm):
    standing = forms.ChoiceField(label=_("Show"), choices=[("", _("All")), *STANDINGS.items()])


def song_reach(request: HttpRequest, pk: int) -> HttpResponseBase:
    user, today = signed_in_user(request), latest_today()
    song = get_object_or_404(Song.objects.visible_to(user), pk=pk)
    recent = Selection(user, today - timedelta(days=DAYS - 1), today, song=song)
    is_behind = not recount_briefly()
    plays, before = _plays_by_station(recent), _plays_by_station(recent.before())
    standings = _standings(plays, before)

    filters, stations = ReachFilters(request.GET), Station.objects.all()
    if filters.is_valid() and (asked := filters.cleaned_data["standing"]):
        stations = stations.filter(pk__in=[pk for pk in standings if standings[pk] == asked])

    def airplay_url(station: Station) -> str | None:
        days = {"first_day": str(recent.first_day), "last_day": str(today)}
        query = {"song": song.pk, "station": station.pk, **days}
        return reverse("reports:airplay", query=query) if station.pk in plays else None

    columns = [
        Column("station", _("Station"), "name", sort="key", link=airplay_url),
        Column(
            "standing",
            _("Standing"),
            lambda station: standings.get(station.pk, "unmonitored"),
            template="reports/airplay/_standing.html",
        ),
        Column("plays", _("Plays"), sort="plays", numeric=True),
        Column(
            "plays_before",
            _("Four weeks before"),
            lambda station: before.get(station.pk, 0),
            numeric=True,
            wide_only=True,
        ),
    ]
    tally = Counter(standings.values())
    context = {
        "song": song,
        "recent": recent,
        "is_behind": is_behind,
        "tiles": [(key, name, tally[key]) for key, name in STANDINGS.items()],
    }
    return Listing(
        request,
        "stations",
        stations.annotate(plays=NumberOfRow(plays)),
        columns,
        Empty(_("No stations yet"), _("They appear here once the operator monitors them.")),
        sort="-plays",
        search=search_in("name"),
        filters=filters,
        tie_break="name",
    ).respond("reports/airplay/reach.html", context)


def _plays_by_station(selection: Selection) -> dict[int, int]:
    return dict(selection.as_last_counted().values_list("station_id").annotate(plays=Count("*")))


def _standings(plays: dict[int, int], before: dict[int, int]) -> dict[int, str]:
    """Of a station that nobody listened to, nothing can be said."""
    since_s = (timezone.now() - timedelta(days=DAYS)).timestamp()
    heard = AirSpan.objects.filter(channel__station=OuterRef("pk"), end_s__gt=since_s, silent=False)
    standings = {}
    for pk, was_heard in Station.objects.values_list("pk", Exists(heard)):
        if pk in plays:
            standings[pk] = "playing"
        elif not was_heard:
            standings[pk] = "unmonitored"
        else:
            standings[pk] = "dropped" if pk in before else "not_playing"
    return standings
