from datetime import timedelta

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.air.coverage import station_coverage
from monitoring.channels.editing import save_station
from monitoring.health.channels import overviews
from monitoring.models import Play, Station
from monitoring.views.forms import StationForm
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.editing import guard_edit
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import posted

LATEST_PLAYS = 10


def station_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    empty = Empty(_("No stations"), _("An operator adds the stations that are monitored."))
    if user.is_operator:
        empty = empty._replace(action=_("Add a station"), url=reverse("monitoring:station_add"))
    return Listing(
        request,
        "stations",
        Station.objects.visible_to(user).annotate(channel_count=Count("channels")),
        columns=[
            Column("station", _("Station"), "name", sort="key", link=True),
            Column("timezone", _("Time zone"), sort="timezone"),
            Column("channels", _("Channels"), "channel_count", sort="channel_count", numeric=True),
        ],
        empty=empty,
        sort="station",
        search=search_in("name"),
    ).respond("monitoring/stations.html", {"title": _("Stations")})


def station_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    station = get_object_or_404(Station.objects.visible_to(user), pk=pk)
    now = timezone.now()
    week_ago = now - timedelta(days=7)
    plays = Play.objects.filter(channel__in=list(station.channels.all()))
    latest = plays.airings().with_copies().select_related("channel__station", "song")
    context = {
        "station": station,
        "overviews": overviews(station.channels.select_related("station")),
        "coverage": station_coverage(station, week_ago, now),
        "plays_this_week": plays.counted().filter(start__gte=week_ago).count(),
        "plays": latest.order_by("-start")[:LATEST_PLAYS],
    }
    return render(request, "monitoring/station.html", context)


@operator_required
def station_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    station = get_object_or_404(Station, pk=pk) if pk else None
    context = {
        "title": _("Edit %(name)s") % {"name": station} if station else _("Add a station"),
        "cancel_url": station.get_absolute_url() if station else reverse("monitoring:stations"),
    }
    form = StationForm(posted(request), instance=station)
    if station:
        guard_edit(request, form)
    if form.is_valid():
        save_station(signed_in_user(request), form.instance)
        messages.success(request, _("The station is saved."))
        return redirect(form.instance)
    return render(request, "portal/form_page.html", {**context, "form": form})
