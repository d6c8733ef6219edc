from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from catalog.search import search
from monitoring.models import Play, Station
from monitoring.times import YEARS, midnight
from portal.accounts.access import signed_in_user
from portal.models import User
from portal.ui import formats
from portal.ui.forms import DayInput, FilterForm
from portal.ui.listing import Column, Empty, Listing

LARGEST_ID = 2**63 - 1


class PlayFilters(FilterForm):
    station = forms.ModelChoiceField(
        Station.objects.all(), label=gettext_lazy("Station"), empty_label=gettext_lazy("All")
    )
    status = forms.ChoiceField(
        label=gettext_lazy("Status"), choices=[("", gettext_lazy("All")), *Play.Status.choices]
    )
    first_day = forms.DateField(label=gettext_lazy("From"), widget=DayInput)
    last_day = forms.DateField(label=gettext_lazy("To"), widget=DayInput)
    song = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=LARGEST_ID)
    channel = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=LARGEST_ID)
    lookups = {
        "station": "channel__station",
        "status": "status",
        "song": "song",
        "channel": "channel",
    }

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        # Any station may air a label's or an artist's songs, so those may choose among all.
        if not (user.is_label or user.is_artist):
            self.fields["station"].queryset = Station.objects.visible_to(user)  # type: ignore[attr-defined]

    def clean(self) -> None:
        for name in ("first_day", "last_day"):
            if (day := self.cleaned_data.get(name)) and day.year not in YEARS:
                self.add_error(name, _("Enter a valid date."))

    def narrow(self, rows: QuerySet[Play]) -> QuerySet[Play]:
        """Days are each station's own."""
        first, last = self.cleaned_data["first_day"], self.cleaned_data["last_day"]
        if first or last:
            within = Q(pk__in=[])
            for name, station in {s.timezone: s for s in Station.objects.all()}.items():
                there = Q(channel__station__timezone=name)
                if first:
                    there &= Q(start__gte=midnight(first, station.zone))
                if last:
                    there &= Q(start__lt=midnight(last + timedelta(days=1), station.zone))
                within |= there
            rows = rows.filter(within)
        return super().narrow(rows)


def play_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    plays = Play.objects.visible_to(user).select_related("channel__station", "song")
    filters = PlayFilters(request.GET, user)
    # A channel's own list and the exported file have every play.
    is_by_airing = not (request.GET.get("channel") or request.GET.get("export"))
    station = "channel__station__key"
    return Listing(
        request,
        "plays",
        plays.airings().with_copies() if is_by_airing else plays,
        columns=[
            Column(
                "start", _("Start"), "local_start", sort="start", template="monitoring/_start.html"
            ),
            Column("end", _("End"), "local_end", format="{:%H:%M:%S}".format, wide_only=True),
            Column("title", _("Title"), "song", sort="song__key"),
            Column("artist", _("Artist"), "song.artist_name", "song__artist_name", wide_only=True),
            Column("isrc", "ISRC", "song.isrc", on_page=False),
            Column("station", _("Station"), "channel.station.name", sort=station),
            Column("channel", _("Channel"), "channel.name", on_page=False),
            Column(
                "channels",
                _("Channels"),
                "airing_channels",
                format=", ".join,
                wide_only=True,
                on_page=is_by_airing,
                in_export=False,
            ),
            Column(
                "seconds",
                _("Duration"),
                sort="seconds",
                format=formats.duration,
                numeric=True,
                wide_only=True,
            ),
            Column("ber", "BER", sort="ber", format="{:.2f}".format, numeric=True, wide_only=True),
            Column("status", _("Status"), sort="status", template="monitoring/_status.html"),
            Column("origin", _("Origin"), on_page=False),
            Column("background", _("Background"), on_page=False),
            Column("airing_id", _("Airing"), on_page=False),
        ],
        empty=Empty(_("No plays yet"), _("A play appears here as soon as it is heard on the air.")),
        sort="-start",
        search=lambda rows, query: search(rows, query, "song__search_text"),
        filters=filters,
        counts_ahead=10_000,
    ).respond(
        "portal/list_page.html",
        {"title": _("Plays"), "lead": _describe(plays, filters)},
    )


def _describe(plays: QuerySet[Play], filters: PlayFilters) -> str:
    """Names the filters that have no control of their own."""
    clock = _("Times are each station's own.")
    hidden = [n for n in ("song", "channel") if filters.is_valid() and filters.cleaned_data[n]]
    sample = hidden and plays.filter(**{n: filters.cleaned_data[n] for n in hidden}).first()
    if not sample:
        return clock
    return " · ".join([*(str(getattr(sample, name)) for name in hidden), clock])
