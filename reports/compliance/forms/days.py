from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from monitoring.models import Play, Station
from reports.airplay.forms import DEFAULT_SPAN, day_field
from reports.compliance.models import Log
from reports.compliance.sections.scope import Scope, today_at

MAX_DAYS = 366


def usual_scope(station: Station) -> Scope:
    today = today_at(station)
    return Scope(station, today - DEFAULT_SPAN, today)


class DaysForm(forms.Form):
    first_day = day_field(_("From"))
    last_day = day_field(_("To"))

    def __init__(self, station: Station, data: Mapping[str, Any]) -> None:
        super().__init__(dict(data.items()))
        self.station = station

    def clean(self) -> None:
        if self.errors:
            return
        first, last = self.cleaned_data["first_day"], self.cleaned_data["last_day"]
        last = last or (first + DEFAULT_SPAN if first else self._last_day_with_news())
        first = first or last - DEFAULT_SPAN
        if last < first:
            self.add_error("last_day", _("The last day is before the first."))
        elif (last - first).days >= MAX_DAYS:
            self.add_error("last_day", _("A report covers at most %d days.") % MAX_DAYS)
        else:
            self.cleaned_data.update(first_day=first, last_day=last)
            self.data = {"first_day": first.isoformat(), "last_day": last.isoformat()}

    def scope(self) -> Scope:
        return Scope(self.station, self.cleaned_data["first_day"], self.cleaned_data["last_day"])

    def _last_day_with_news(self) -> date:
        """Today, unless the usual days hold no play and no log."""
        usual = usual_scope(self.station)
        if usual.plays().exists():
            return usual.last_day
        ends = (
            model.objects.filter(channel__in=usual.channel_ids).aggregate(end=Max("end"))["end"]
            for model in (Log, Play)
        )
        latest = max(filter(None, ends), default=None)
        if not latest or usual.start < latest <= usual.end:
            return usual.last_day
        day: date = (latest - timedelta(seconds=1)).astimezone(self.station.zone).date()
        return day
