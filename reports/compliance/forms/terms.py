import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from catalog.forms.fields import ParsedField
from catalog.models import Song
from catalog.text.places import parse_country, parse_language
from monitoring.models import Play, Station
from portal.models import User
from portal.ui.forms import DayInput
from reports.compliance.models import BlockedSong, Booking, Licence, Quota


class ClockInput(forms.TimeInput):
    input_type = "time"

    def __init__(self) -> None:
        super().__init__(format="%H:%M")


WIDGETS = {
    "first_day": DayInput,
    "last_day": DayInput,
    "from_time": ClockInput,
    "to_time": ClockInput,
}


def _list_of(parse: Callable[[str], str]) -> Callable[[str], list[str]]:
    def parse_all(text: str) -> list[str]:
        return sorted({parse(name.strip()) for name in re.split("[,;]", text) if name.strip()})

    return parse_all


class LicenceForm(forms.ModelForm[Licence]):
    class Meta:
        model = Licence
        fields = ("reference", "first_day", "last_day")
        widgets = WIDGETS


class QuotaForm(forms.ModelForm[Quota]):
    countries = ParsedField(
        _list_of(parse_country),
        label=_("Local countries"),
        help_text=_("Names or ISO codes, with commas between them."),
        max_length=500,
    )
    languages = ParsedField(
        _list_of(parse_language),
        label=_("Local languages"),
        help_text=_("A song is local if its country or its language is."),
        max_length=500,
    )

    class Meta:
        model = Quota
        fields = ("name", "countries", "languages", "percent", "basis", "from_time", "to_time")
        widgets = WIDGETS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("countries", "languages"):
            self.initial[name] = ", ".join(self.initial[name])

    def clean(self) -> None:
        lists = {name: self.cleaned_data.get(name) or [] for name in ("countries", "languages")}
        if not any(lists.values()) and not self.errors.keys() & lists:
            raise forms.ValidationError(_("Name at least one country or language."))
        self.cleaned_data |= lists


class BookingForm(forms.ModelForm[Booking]):
    class Meta:
        model = Booking
        fields = ("song", "reference", "spots", "first_day", "last_day", "from_time", "to_time")
        widgets = WIDGETS
        help_texts = {
            "song": _("An operator can also book an advert that the station has not aired yet.")
        }

    def __init__(self, user: User, data: QueryDict | None, instance: Booking) -> None:
        """Another advertiser's campaign stays private until it is on the station's air."""
        super().__init__(data, instance=instance)
        station = instance.station
        known = (
            Q(pk__in=Song.objects.visible_to(user))
            | Q(pk__in=station.bookings.values("song"))
            | Exists(Play.objects.filter(song=OuterRef("pk"), channel__station=station))
        )
        adverts = Song.objects.current().filter(known, kind=Song.Kind.ADVERT).order_by("key")
        self.fields["song"].queryset = adverts  # type: ignore[attr-defined]


class BlockedSongForm(forms.ModelForm[BlockedSong]):
    station = forms.ModelChoiceField(
        Station.objects.all(), label=_("Station"), required=False, empty_label=_("Every station")
    )

    class Meta:
        model = BlockedSong
        fields = ("station", "first_day", "last_day", "reason")
        widgets = WIDGETS
