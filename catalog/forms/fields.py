from collections.abc import Callable
from typing import Any

from django import forms
from django.utils.text import capfirst


class ParsedField(forms.CharField):
    """Text that is read by the same function as a sheet's cell."""

    def __init__(self, parse: Callable[[str], Any], **options: Any) -> None:
        options.setdefault("required", False)
        super().__init__(**options)
        self.parse = parse

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        try:
            return self.parse(text) if text else ""
        except ValueError as error:
            raise forms.ValidationError(f"{capfirst(str(error))}.") from error

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return bool(self.to_python(initial) != self.to_python(data))
        except forms.ValidationError:
            return True
