from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from catalog.models import Album, Artist, Credit, Label, Song
from monitoring.models import Play, Station
from portal.models import User
from portal.ui.forms import DayInput
from reports.airplay.clocks import latest_today
from reports.airplay.selection import Selection, songs_known_to

DEFAULT_SPAN = timedelta(days=29)
MAX_CHOICES = 300  # a longer menu helps no one: search does
SUBJECTS = ("song", "album", "artist", "label", "station")


def day_field(label: Any) -> forms.DateField:
    limits = [MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2199, 12, 31))]
    return forms.DateField(label=label, widget=DayInput, validators=limits, required=False)


def _has_large_roster(user: User) -> bool:
    """Judged from some of the credits: listing the artists of a large label takes long."""
    credits = Credit.objects.filter(song__label__in=user.labels.all()).order_by()
    return len(set(credits.values_list("artist")[: 5 * MAX_CHOICES])) > MAX_CHOICES


class SelectionForm(forms.Form):
    q = forms.CharField(
        label=_("Title, artist or ISRC"), max_length=200, widget=forms.SearchInput, required=False
    )
    first_day = day_field(_("From"))
    last_day = day_field(_("To"))
    kind = forms.ChoiceField(
        label=_("Kind"), choices=[("", _("All")), *Song.Kind.choices], required=False
    )

    def __init__(self, user: User, data: Mapping[str, Any]) -> None:
        super().__init__(dict(data.items()))
        self.user = user
        plays = Play.objects.visible_to(user)
        stations = Q(pk__in=Station.objects.visible_to(user))
        aired_by_station = Exists(plays.filter(channel__station=OuterRef("pk")))
        self._add_subject("song", songs_known_to(user))
        self._add_subject("album", Album.objects.visible_to(user))
        menu = None if _has_large_roster(user) else _("Artist")
        self._add_subject("artist", Artist.objects.visible_to(user), menu)
        self._add_subject("label", Label.objects.visible_to(user), _("Label or advertiser"))
        self._add_subject(
            "station", Station.objects.filter(stations | aired_by_station), _("Station")
        )

    def _add_subject(self, name: str, choices: QuerySet[Any], label: Any = None) -> None:
        has_menu = label and 1 < choices[: MAX_CHOICES + 1].count() <= MAX_CHOICES
        self.fields[name] = forms.ModelChoiceField(
            choices,
            label=label,
            required=False,
            empty_label=_("All"),
            widget=forms.Select if has_menu else forms.HiddenInput,
        )

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if self.errors:
            return
        if first and last and last < first:
            self.add_error("last_day", _("The last day is before the first."))
            return
        last = last or (max(first, latest_today()) if first else self._last_day_with_news())
        first = first or max(last - DEFAULT_SPAN, date(1900, 1, 1))
        self.cleaned_data.update(first_day=first, last_day=last)
        # The form, and a report ordered from it, keep the days that were assumed.
        self.data = {**self.data, "first_day": first.isoformat(), "last_day": last.isoformat()}

    def _last_day_with_news(self) -> date:
        """Today, unless the usual span would then miss even the latest play."""
        today = latest_today()
        ever = self._selection(date(1900, 1, 1), date(2199, 12, 31))
        latest = ever.plays().accepted().order_by("-start").first()
        day = latest.local_start.date() if latest else today
        return today if today - DEFAULT_SPAN <= day <= today else day

    def selection(self) -> Selection:
        return self._selection(self.cleaned_data["first_day"], self.cleaned_data["last_day"])

    def parameters(self) -> dict[str, str]:
        """What gives the same selection again."""
        return {name: str(self.data[name]) for name in self.fields if self.data.get(name)}

    def _selection(self, first_day: date, last_day: date) -> Selection:
        chosen = {name: self.cleaned_data[name] for name in (*SUBJECTS, "kind")}
        return Selection(self.user, first_day, last_day, query=self.cleaned_data["q"], **chosen)
