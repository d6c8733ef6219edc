"""Keeps a form that was opened earlier from undoing a newer change.

The page carries a digest of each value that it was opened with. When it comes back, a value that
only someone else has changed is kept, and one that both have changed is put to the person.
"""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext as _

from portal.serving.submissions.middleware import OPENED_FIELD
from portal.ui.listing import Text

CHOICE_PREFIX = "keep-"
STORED = "stored"

Entry = list[str]  # what a browser sends for one field


class Rows(NamedTuple):
    """A formset. Its rows make sense only together, so they count as one value."""

    label: Text
    formset: "forms.BaseFormSet[Any]"
    stored: Sequence[Mapping[str, Any]]


class Clash(NamedTuple):
    choice_name: str
    label: Text
    stored: list[str]  # lines, in words
    mine: list[str]


@dataclass
class Edit:
    """What portal/forms/edit.html draws."""

    opened: str
    clashes: list[Clash] = field(default_factory=list)


class _Value(NamedTuple):
    name: str
    label: Text
    stored: Any
    mine: Any
    in_words: Callable[[Any], list[str]]
    put_stored: Callable[[QueryDict], None]


def edits_a_row(form: forms.BaseForm) -> bool:
    return isinstance(form, forms.BaseModelForm) and form.instance.pk is not None


def guard_edit(request: HttpRequest, form: Any, rows: Rows | None = None) -> None:
    """For a form whose initial values are what is stored. Call it before the form is validated.

    If there is a choice to make, the form is invalid. A post that does not say what it was opened
    with, such as a program's, is taken as it is.
    """
    if hasattr(form, "edit"):
        return
    values = [_value_of_field(form, name) for name in form.fields if _is_shown(form.fields[name])]
    values += [_value_of_rows(rows)] if rows else []
    form.edit = Edit(" ".join(_mark(value.name, value.stored) for value in values))
    if not form.is_bound or OPENED_FIELD not in form.data:
        return
    opened, merged = form.data[OPENED_FIELD].split(), form.data.copy()
    kept, clashing = [], []
    for value in values:
        if value.mine == value.stored:
            continue
        if form.data.get(CHOICE_PREFIX + value.name) == STORED:
            value.put_stored(merged)
        elif _mark(value.name, value.stored) in opened:
            continue
        elif _is_untouched(value, opened):
            value.put_stored(merged)
            kept.append(str(value.label))
        else:
            clashing.append(value)
    form.data = merged
    if rows:
        rows.formset.data = merged
    if kept:
        text = _("Changed elsewhere since you opened the form, and kept: %s.")
        messages.info(request, text % ", ".join(kept))
    for value in clashing:
        words = value.in_words(value.stored), value.in_words(value.mine)
        form.edit.clashes.append(Clash(CHOICE_PREFIX + value.name, value.label, *words))
        error = _("Choose above which value to keep.")
        form.add_error(value.name if value.name in form.fields else None, error)


def _mark(name: str, value: object) -> str:
    return f"{name}:{hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]}"


def _is_untouched(value: _Value, opened: list[str]) -> bool:
    was_on_page = any(mark.startswith(f"{value.name}:") for mark in opened)
    return not was_on_page or _mark(value.name, value.mine) in opened


def _is_shown(form_field: forms.Field) -> bool:
    """Whether the page holds the field's stored value, and sends it back."""
    blank_on_page = isinstance(form_field.widget, forms.FileInput | forms.PasswordInput)
    return not blank_on_page and not form_field.disabled


def _value_of_field(form: forms.BaseForm, name: str) -> _Value:
    bound = form[name]
    stored = _entry(bound.field, bound.initial)
    return _Value(
        name,
        bound.label,
        stored,
        mine=_entry(bound.field, bound.data),
        in_words=partial(_in_words, bound.field),
        put_stored=lambda data: data.setlist(bound.html_name, stored),
    )


def _value_of_rows(rows: Rows) -> _Value:
    formset, fields = rows.formset, rows.formset.form().fields
    blank = {name: _entry(each, each.initial) for name, each in fields.items()}
    stored = [{name: _entry(fields[name], row.get(name)) for name in fields} for row in rows.stored]
    # A formset of its own, because one that has built its forms keeps their data.
    posted: Any = type(formset)(formset.data, prefix=formset.prefix) if formset.is_bound else []
    mine = [{name: _entry(fields[name], row[name].data) for name in fields} for row in posted]

    def in_words(entries: list[dict[str, Entry]]) -> list[str]:
        return [_row_in_words(fields, row) for row in entries]

    def put_stored(data: QueryDict) -> None:
        drawn = [*stored, *[blank] * formset.extra]
        data[formset.add_prefix("TOTAL_FORMS")] = str(len(drawn))
        data[formset.add_prefix("INITIAL_FORMS")] = str(len(stored))
        for place, row in enumerate(drawn):
            for name, entry in row.items():
                data.setlist(f"{formset.add_prefix(place)}-{name}", entry)

    filled = [row for row in mine if _has_text(fields, row)]
    return _Value(str(formset.prefix), rows.label, stored, filled, in_words, put_stored)


def _has_text(fields: Mapping[str, forms.Field], row: Mapping[str, Entry]) -> bool:
    """A browser sends the first choice of each list, also in a row that was left empty."""
    return any(row[name] for name in fields if not isinstance(fields[name], forms.ChoiceField))


def _entry(form_field: forms.Field, value: object) -> Entry:
    """The same for an initial value and for what comes back if nobody touches it."""
    widget = form_field.widget
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    drawn = widget.format_value(form_field.prepare_value(value))
    texts = drawn if isinstance(drawn, list) else [drawn or ""]
    return sorted(filter(None, (text.replace("\r\n", "\n").strip() for text in texts)))


def _in_words(form_field: forms.Field, entry: Entry) -> list[str]:
    if isinstance(form_field.widget, forms.CheckboxInput):
        return [_("Yes") if entry else _("No")]
    labels = {str(value): str(label) for value, label in getattr(form_field, "choices", ())}
    return [line for text in entry for line in labels.get(text, text).splitlines()]


def _row_in_words(fields: Mapping[str, forms.Field], row: Mapping[str, Entry]) -> str:
    words = []
    for name, each in fields.items():
        is_tick = isinstance(each.widget, forms.CheckboxInput)
        if row[name]:
            words += [str(each.label)] if is_tick else _in_words(each, row[name])
    return " · ".join(words)
