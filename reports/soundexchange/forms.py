from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from monitoring.models import Station


class ReportOfUseForm(forms.Form):
    """Checks the command's arguments as well as the page's."""

    station = forms.ModelChoiceField(Station.objects.all(), label=_("Station"), empty_label=None)
    period = forms.DateField(
        label=_("Month"),
        input_formats=["%Y-%m"],
        widget=forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, format="%Y-%m"),
        validators=[MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2199, 12, 1))],
        error_messages={"invalid": _("Write the month as YYYY-MM.")},
    )
    category = forms.RegexField(
        r"^[A-Za-z0-9]{1,8}\Z",
        label=_("Transmission category"),
        help_text=_("The code of the station's licence with SoundExchange."),
        strip=True,
        error_messages={"invalid": _("Give the code alone: up to 8 letters or digits.")},
    )
    tuning_hours = forms.DecimalField(
        label=_("Aggregate tuning hours"),
        help_text=_("From the station's own listener logs. Airtally does not estimate them."),
        min_value=0,
        max_digits=14,
        required=False,
    )

    def __init__(self, *args: Any, stations: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["station"].queryset = stations  # type: ignore[attr-defined]
