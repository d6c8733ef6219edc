from collections.abc import Mapping
from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.forms.renderers import TemplatesSetting


class Renderer(TemplatesSetting):
    form_template_name = "portal/forms/form.html"
    field_template_name = "portal/forms/field.html"


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class FilterForm(forms.Form):
    """The filters of a list. Every field is optional."""

    lookups: ClassVar[Mapping[str, str]] = {}  # field name -> queryset lookup

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = False

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        """Override this for filters that are more than a lookup."""
        for name, lookup in self.lookups.items():
            if self.cleaned_data[name] not in (None, ""):
                rows = rows.filter(**{lookup: self.cleaned_data[name]})
        return rows
