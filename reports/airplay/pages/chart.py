from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Song
from catalog.search import search
from monitoring.models import Station
from portal.accounts.access import signed_in_user
from portal.models import User
from portal.ui import formats
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing
from reports.airplay.chart import PLACES, Entry, chart_of, week_of
from reports.airplay.clocks import WEEK, last_whole_week, latest_today, monday_of
from reports.airplay.counting.recounting import recount_briefly
from reports.airplay.forms import day_field
from reports.airplay.pages.sorting import NumberOfRow
from reports.airplay.selection import Selection


class ChartFilters(FilterForm):
    week = day_field(_("Week of"))
    week.widget = forms.HiddenInput()  # the page's own picker renews the heading too


def weekly_chart(request: HttpRequest) -> HttpResponseBase:
    user, filters = signed_in_user(request), ChartFilters(request.GET)
    whole, current = last_whole_week(), monday_of(latest_today())
    asked = filters.cleaned_data["week"] if filters.is_valid() else None
    is_behind = not recount_briefly()
    week = week_of(user, monday_of(asked) if asked else whole)
    if not asked and not week.as_last_counted().exists():
        week = week_of(user, current)
    entries = {entry.song_id: entry for entry in chart_of(week)}
    order = NumberOfRow({pk: place for place, pk in enumerate(entries)})
    context = {
        "week": week,
        "places": PLACES,
        "is_behind": is_behind,
        "is_running": week.first_day > whole,
        "earlier": week.first_day - WEEK,
        "later": week.first_day + WEEK if week.first_day < current else None,
    }
    return Listing(
        request,
        f"chart-{week.first_day}",
        Song.objects.filter(pk__in=entries).alias(order=order),
        _columns(user, week, entries),
        Empty(_("No music was heard in this week"), _("Try an earlier week.")),
        sort="position",
        search=search,
        filters=filters,
        page_size=PLACES,
    ).respond("reports/airplay/chart.html", context)


def _columns(user: User, week: Selection, entries: dict[int, Entry]) -> list[Column]:
    def figure(name: str, label: Any, **options: Any) -> Column:
        return Column(name, label, lambda song: getattr(entries[song.pk], name), **options)

    def airplay_url(song: Song) -> str:
        days = {"first_day": str(week.first_day), "last_day": str(week.last_day)}
        return reverse("reports:airplay", query={"song": song.pk, **days})

    own = Song.objects.visible_to(user).filter(pk__in=entries)
    own_ids = set(own.values_list("pk", flat=True))
    all_stations = Station.objects.count()
    return [
        figure("position", _("No."), sort="order"),
        Column(
            "entry",
            _("Move"),
            lambda song: entries[song.pk],
            template="reports/airplay/_movement.html",
            in_export=False,
        ),
        figure("movement", _("Move"), on_page=False),
        Column("isrc", _("ISRC"), on_page=False),
        Column("title", _("Title"), str, sort="key", link=airplay_url),
        Column("artist", _("Artist"), "artist_name", sort="artist_name", wide_only=True),
        figure("plays", _("Plays"), numeric=True),
        figure("last_plays", _("Week before"), numeric=True, wide_only=True),
        figure("last_position", _("Was no."), numeric=True, wide_only=True),
        figure("seconds", _("Time on air"), format=formats.airtime, numeric=True, wide_only=True),
        figure(
            "stations",
            _("Stations"),
            format=lambda count: _("%(count)d of %(all)d") % {"count": count, "all": all_stations},
            link=lambda song: (
                reverse("reports:reach", args=[song.pk]) if song.pk in own_ids else None
            ),
            numeric=True,
            on_page=user.is_operator or user.is_label or user.is_artist,
        ),
    ]
