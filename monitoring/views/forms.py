from datetime import datetime
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from monitoring.channels.editing import checked_source
from monitoring.channels.sources import show_source
from monitoring.methods.choice import DEFAULT
from monitoring.models import Channel, Station
from monitoring.plays.verdicts import VERDICTS
from monitoring.published.forms import method_field
from monitoring.times import read_station_time


@cache
def zone_choices() -> list[tuple[str, str]]:
    names = sorted(name for name in available_timezones() if "/" in name)
    return [(name, name.replace("_", " ")) for name in ("UTC", *names)]


class StationForm(forms.ModelForm[Station]):
    timezone = forms.ChoiceField(
        label=_("Time zone"),
        help_text=_("Its plays are shown, and its days and months counted, in this zone."),
    )

    class Meta:
        model = Station
        fields = ("name", "timezone")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        own, field = self.instance.timezone, self.fields["timezone"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = list(({own: own} | dict(zone_choices())).items())


class ChannelForm(forms.Form):
    """For a new channel, or for the one given."""

    name = forms.CharField(label=_("Name"), max_length=200)
    station = forms.ModelChoiceField(
        Station.objects.all(),
        label=_("Station"),
        required=False,
        empty_label=_("A new station of the same name"),
    )
    timezone = forms.ChoiceField(
        label=_("Time zone of a new station"), choices=zone_choices, required=False
    )
    source = forms.CharField(
        label=_("Source"),
        required=False,
        widget=forms.TextInput({"autocomplete": "off", "spellcheck": "false"}),
        help_text=_(
            "The URL of a stream or playlist, alsa:hw:1,0?channel=1, pipe:/path?rate=48000 or "
            "folder:/path. Leave it empty if you will only upload recordings."
        ),
    )
    capture_host = forms.CharField(
        label=_("Capture machine"),
        max_length=100,
        required=False,
        help_text=_(
            "With several machines, the host name of the one that has the tuner or folder."
        ),
    )
    method = method_field(
        help_text=_("The published methods are for research: they miss more plays than ours.")
    )
    threshold = forms.FloatField(
        label=_("Threshold"),
        required=False,
        help_text=_("Leave it empty for the method's published one."),
    )

    def __init__(self, data: Any, channel: Channel | None, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.previous_source = channel.source if channel else ""
        if channel:
            del self.fields["timezone"]
            station = self.fields["station"]
            assert isinstance(station, forms.ModelChoiceField)
            station.required, station.empty_label = True, None
            self.initial = {
                "name": channel.name,
                "station": channel.station_id,
                "source": show_source(channel.source),
                "capture_host": channel.capture_host,
                "method": channel.method,
                "threshold": channel.threshold,
            }

    def clean_method(self) -> str:
        return str(self.cleaned_data["method"] or DEFAULT)

    def clean_source(self) -> str:
        return checked_source(self.cleaned_data["source"], self.previous_source)


class PlaceForm(forms.Form):
    """Whose air a recording is, and from when."""

    channel = forms.ModelChoiceField(Channel.objects.select_related("station"), label=_("Channel"))
    start = forms.CharField(
        label=_("Start"),
        widget=forms.TextInput({"type": "datetime-local", "step": "1"}),
        help_text=_("When the first second of the recording aired, by the station's clock."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["channel"]
        field.label_from_instance = lambda channel: f"{channel} ({channel.station.timezone})"

    def clean_start(self) -> datetime | None:
        if "channel" not in self.cleaned_data:
            return None
        try:
            start = read_station_time(self.cleaned_data["start"], self.cleaned_data["channel"].zone)
        except ValueError as error:
            # The picker has no room for the offset that the message may ask for.
            self.fields["start"].widget = forms.TextInput()
            raise ValidationError(str(error)) from None
        return start


class RecordingForm(PlaceForm):
    file = forms.FileField(label=_("Recording"), help_text=_("MP3, AAC, Ogg, Opus, FLAC or WAV."))


class VerdictForm(forms.Form):
    status = forms.ChoiceField(choices=[(status.value, status.label) for status in VERDICTS])
    note = forms.CharField(label=_("Note"), max_length=500, required=False)
    verdict_version = forms.CharField(widget=forms.HiddenInput, required=False)
