"""The upload form of every table import."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.tables.errors import Problem, Question, TableError
from portal.tables.options import ReadOptions, read_options

SHOWN_PROBLEMS = 1000


class TableUploadForm(forms.Form):
    """The answers stay hidden until the reader asks. Shown by portal/tables/upload_fields.html."""

    file = forms.FileField(
        label=_("File"),
        help_text=_("CSV, TSV or XLSX."),
        widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt,.xlsx"}),
    )
    date_order = forms.ChoiceField(
        required=False, choices=[("dmy", "dmy"), ("mdy", "mdy")], widget=forms.HiddenInput
    )
    decimal = forms.ChoiceField(
        required=False, choices=[("point", "point"), ("comma", "comma")], widget=forms.HiddenInput
    )
    encoding = forms.CharField(required=False, max_length=40, widget=forms.HiddenInput)
    worksheet = forms.CharField(required=False, max_length=100, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.questions: list[Question] = []
        self.problems: list[Problem] = []
        self.problems_not_shown = 0

    def read_options(self) -> ReadOptions:
        return read_options(self.cleaned_data)

    def report(self, error: TableError) -> None:
        self.questions = error.questions
        self.problems = error.problems[:SHOWN_PROBLEMS]
        self.problems_not_shown = len(error.problems) - len(self.problems)

    def earlier_answers(self) -> list[forms.BoundField]:
        """Kept only while questions remain: a corrected file may follow other conventions."""
        asked = {question.option for question in self.questions}
        return [field for field in self.hidden_fields() if asked and field.name not in asked]
