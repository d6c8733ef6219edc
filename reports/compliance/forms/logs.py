from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from monitoring.models import Channel, Station
from portal.tables.forms import TableUploadForm
from portal.tables.preview import Preview
from reports.compliance.logs.layouts import FIELDS, Columns, check_columns


class UploadForm(forms.Form):
    channel = forms.ModelChoiceField(Channel.objects.none(), label=_("Channel"), empty_label=None)
    file = TableUploadForm.base_fields["file"]

    def __init__(self, station: Station, *args: Any) -> None:
        super().__init__(*args)
        self.fields["channel"].queryset = station.channels.all()  # type: ignore[attr-defined]


class AnswersForm(TableUploadForm):
    """What a kept upload still needs: answers to the reader, and perhaps a mapping."""

    file = None  # type: ignore[assignment]

    def ask_for_mapping(self, preview: Preview) -> None:
        choices = [("", "–"), *((title, title) for title in preview.titles if title)]
        for name, label in FIELDS.items():
            self.fields[name] = forms.ChoiceField(label=label, choices=choices, required=False)

    def columns(self) -> Columns:
        return {name: title for name in FIELDS if (title := self.data.get(name))}

    def mapping_fault(self) -> str:
        try:
            check_columns(self.columns())
        except ValueError as error:
            return str(error)
        return ""

    def answers_given(self) -> dict[str, str]:
        """To be sent again with the next answer."""
        asked = {question.option for question in self.questions}
        names = [field.name for field in self.hidden_fields() if field.name not in asked]
        return {name: self.data[name] for name in names if self.data.get(name)}
