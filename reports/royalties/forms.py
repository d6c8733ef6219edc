from collections.abc import Callable, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from catalog.models import Role, Song
from catalog.models.named import MAX_NAME_LENGTH
from catalog.text.identifiers import parse_isrc
from monitoring.models import Channel, Station
from portal.tables import cells
from portal.tables.errors import AmbiguousCellError
from portal.tables.forms import TableUploadForm
from portal.ui.forms import DayInput
from reports.royalties.currencies import parse_currency
from reports.royalties.models import Period, Tariff
from reports.royalties.months import parse_month

T = TypeVar("T")


def _parsed(parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise ValidationError(str(error)) from None
    except AmbiguousCellError:
        raise ValidationError(_("This can be read in two ways. Write it as 3:20.")) from None


class TariffForm(forms.ModelForm[Tariff]):
    class Meta:
        model = Tariff
        fields = (
            *("station", "right", "valid_from", "basis", "amount", "currency"),
            *("min_seconds", "fee_percent", "holdback_percent", "background_percent"),
        )
        widgets = {"valid_from": DayInput}
        help_texts = {
            "valid_from": _("In the station's own time. It lasts until the next tariff begins."),
            "amount": _("For one play, for one minute, or for the whole month's pool."),
            "currency": _("An ISO code, such as USD, MMK or LKR."),
            "holdback_percent": _("For a pool only. This part goes to suspense."),
            "background_percent": _("Music under a voice. 100 is in full, and 0 is not at all."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, value in self.initial.items():
            if isinstance(self.fields.get(name), forms.DecimalField) and value is not None:
                self.initial[name] = f"{value.normalize():f}"

    def clean_background_percent(self) -> Decimal:
        percent: Decimal | None = self.cleaned_data["background_percent"]
        return Decimal(100) if percent is None else percent

    def clean_currency(self) -> str:
        return _parsed(parse_currency, self.cleaned_data["currency"])

    def _get_validation_exclusions(self) -> set[str]:
        return set(self.fields)  # save_tariff checks the rules, and says more than a constraint


class ReplacingUploadForm(TableUploadForm):
    replace = forms.BooleanField(
        label=_("Let a row correct the stored one that it conflicts with (--replace)"),
        required=False,
    )


class PlaysUploadForm(ReplacingUploadForm):
    remove = forms.BooleanField(
        label=_("Remove the manual plays that the rows name, instead of adding them (--remove)"),
        required=False,
    )


class AiringForm(forms.Form):
    """When something aired, and for how long."""

    day = forms.DateField(label=_("Day"), widget=DayInput)
    start = forms.TimeField(
        label=_("Start"),
        help_text=_("In the station's own time."),
        widget=forms.TimeInput(attrs={"type": "time", "step": 1}),
    )
    seconds = forms.CharField(label=_("Length"), help_text=_("As 200 or 3:20."), max_length=20)

    def clean_seconds(self) -> object:
        return _parsed(cells.seconds, self.cleaned_data["seconds"])

    @property
    def moment(self) -> datetime:
        return datetime.combine(self.cleaned_data["day"], self.cleaned_data["start"])


class ManualPlayForm(AiringForm):
    channel = forms.ModelChoiceField(Channel.objects.select_related("station"), label=_("Channel"))
    song = forms.CharField(label=_("ISRC"), max_length=30)
    field_order = ("channel", "song")

    def clean_song(self) -> Song:
        isrc = _parsed(parse_isrc, self.cleaned_data["song"])
        if song := Song.objects.by_isrc([isrc]).get(isrc):
            return song
        raise ValidationError(_("No song has this ISRC."))


class ClaimForm(forms.Form):
    holder = forms.CharField(
        label=_("Holder"), max_length=MAX_NAME_LENGTH, help_text=_("A new name adds a holder.")
    )
    role = forms.ChoiceField(label=_("Role"), choices=Role.choices, initial=Role.OTHER)
    percent = forms.DecimalField(
        label=_("Share, in percent"),
        help_text=_("Of the whole right, with any share that the holder has in this role."),
        min_value=0,
        max_value=100,
        decimal_places=6,
    )
    since = forms.DateField(
        label=_("From"),
        help_text=_("Money held for earlier plays stays in suspense. Leave it empty for all time."),
        required=False,
        widget=DayInput,
    )


class ReleaseForm(forms.Form):
    TO_STATION = "station"

    def __init__(self, *args: Any, station: Station, month: date, right: str) -> None:
        super().__init__(*args)
        closed = Period.objects.values_list("month", flat=True)
        charges = station.charges.filter(right=right, plays__gt=0)
        played = [each for each in closed if charges.filter(month=each).exists()]
        choices = [
            (f"{each:%Y-%m}", _("The songs played in %s") % date_format(each, "F Y"))
            for each in sorted(played, key=lambda each: abs(each - month))
        ]
        self.fields["plays_of"] = forms.ChoiceField(
            label=_("Release it to"),
            choices=[*choices, (self.TO_STATION, _("%s, as a credit") % station)],
            help_text=_("Songs share it by their seconds on this station, less the pool's fee."),
        )

    def clean_plays_of(self) -> date | None:
        chosen = self.cleaned_data["plays_of"]
        return None if chosen == self.TO_STATION else parse_month(chosen)


class PayAllForm(forms.Form):
    currency = forms.ChoiceField(label=_("Currency"))
    paid_on = forms.DateField(label=_("Paid on"), initial=timezone.localdate, widget=DayInput)
    reference = forms.CharField(label=_("Reference"), max_length=200, required=False)

    def __init__(self, *args: Any, currencies: Iterable[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [(currency, currency) for currency in sorted(set(currencies))]
        self.fields["currency"] = forms.ChoiceField(label=_("Currency"), choices=choices)


class PaymentForm(PayAllForm):
    amount = forms.DecimalField(label=_("Amount"), max_digits=18)

    field_order = ("currency", "amount")


class TermsForm(forms.Form):
    """Has a threshold field for each currency, named by its code."""

    withholding_percent = forms.DecimalField(label=_("Withholding tax, in percent"), max_digits=7)

    def __init__(self, *args: Any, currencies: Iterable[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for currency in sorted(set(currencies)):
            label = _("Payout threshold, in %s") % currency
            self.fields[currency] = forms.DecimalField(
                label=label, min_value=0, max_digits=18, initial=0
            )
