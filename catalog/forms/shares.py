from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from catalog.forms.fields import ParsedField
from catalog.models import BEGINNING, Right, Role, Song
from catalog.shares.setting import PLACES, Part, SetKey, faults, holder_keys
from catalog.songs.fields import parse_name
from portal.tables.forms import TableUploadForm
from portal.ui.forms import DayInput

MAX_PARTS = 100


class ShareSetForm(forms.Form):
    right = forms.ChoiceField(label=_("Right"), choices=Right.choices)
    valid_from = forms.DateField(
        label=_("From"),
        required=False,
        widget=DayInput,
        help_text=_("Leave empty for all past plays."),
    )

    def key(self, song: Song) -> SetKey:
        return SetKey(
            song, self.cleaned_data["right"], self.cleaned_data["valid_from"] or BEGINNING
        )


class ShareUploadForm(TableUploadForm):
    replace = forms.BooleanField(
        label=_("Replace all shares of the table's songs"),
        required=False,
        help_text=_("Their sets of other dates and rights are removed. This corrects a date."),
    )


class PartForm(forms.Form):
    holder = ParsedField(parse_name, label=_("Holder"))
    role = forms.ChoiceField(label=_("Role"), choices=Role.choices, required=False)
    percent = forms.DecimalField(
        label=_("Percent"), required=False, min_value=0, max_value=100, decimal_places=PLACES
    )
    disputed = forms.BooleanField(label=_("Disputed"), required=False)

    def clean(self) -> None:
        holder, percent = self.cleaned_data.get("holder"), self.cleaned_data.get("percent")
        if not self.errors and bool(holder) != (percent is not None):
            self.add_error("percent" if holder else "holder", _("Give both, or empty the row."))


class BasePartFormSet(forms.BaseFormSet[PartForm]):
    def parts(self) -> dict[PartForm, Part]:
        rows = ((form, form.cleaned_data) for form in self.forms)
        return {
            form: Part(row["holder"], row["role"] or Role.OTHER, row["percent"], row["disputed"])
            for form, row in rows
            if row.get("holder")
        }

    def clean(self) -> None:
        if any(self.errors):
            return
        parts = list(self.parts().values())
        if found := faults(parts, holder_keys([parts])):
            raise forms.ValidationError([f"{capfirst(cause)}." for _place, _column, cause in found])


PartFormSet: Any = forms.formset_factory(
    PartForm, BasePartFormSet, extra=4, max_num=MAX_PARTS, validate_max=True
)
