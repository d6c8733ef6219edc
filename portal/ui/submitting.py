"""Pages on which a form or a button does something, and may be refused."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from portal.ui.editing import edits_a_row, guard_edit
from portal.ui.listing import Text


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def digest_of(*shown: object) -> str:
    """Sent back with a confirmation, this tells whether what the person saw still holds."""
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def consent_needed(request: HttpRequest, *change: object) -> str:
    """Empty if the person has seen this very change previewed, and sent the form again.

    Otherwise it is the value of the hidden field `seen`, for the page that previews it.
    """
    digest = digest_of(*change)
    return "" if request.POST.get("seen") == digest else digest


def saved_message(is_changed: bool) -> str:
    return _("Saved.") if is_changed else _("Nothing was changed.")


def attempt(form: forms.BaseForm, act: Callable[[], object]) -> bool:
    """Whether the form is valid and `act` takes it. If not, the form shows the causes."""
    if not form.is_valid():
        return False
    try:
        act()
    except ValidationError as error:
        show_refusal(form, error)
        return False
    return True


def show_refusal(form: forms.BaseForm, error: ValidationError) -> None:
    """Put a service's causes beside their fields, or above the form where it has no such field."""
    by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
    for name, causes in by_field.items():
        for cause in causes:
            form.add_error(name if name in form.fields else None, cause[:1].upper() + cause[1:])


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    act: Callable[[dict[str, Any]], Text],
    back_url: str,
    context: Mapping[str, Any],
    template: str = "portal/form_page.html",
) -> HttpResponse:
    """Show the form until `act` takes its data, then go back with the message that it returns."""
    if edits_a_row(form):
        guard_edit(request, form)
    if attempt(form, lambda: messages.success(request, str(act(form.cleaned_data)))):
        return redirect(back_url)
    return render(request, template, {**context, "form": form, "cancel_url": back_url})


def edit_page(
    request: HttpRequest,
    form: forms.BaseForm,
    save: Callable[[], object],
    subject: Any,
    template: str = "portal/form_page.html",
    **context: object,
) -> HttpResponse:
    """Show the form until `save` takes it, then the page of `subject`, which may be new.

    `save` may return False, to say that what was typed left all as it was.
    """
    is_new = not subject.pk
    if not is_new:
        guard_edit(request, form)

    def save_and_say() -> None:
        is_changed = save() is not False and form.has_changed()
        messages.success(request, saved_message(is_new or is_changed))

    if attempt(form, save_and_say):
        return redirect(subject)
    if subject.pk:
        context.setdefault("cancel_url", subject.get_absolute_url())
    return render(request, template, {"form": form, **context})


def report_outcome(request: HttpRequest, act: Callable[[], object], done: Text) -> bool:
    """For a button without a form: whether `act` worked. The next page says so, or why not."""
    try:
        act()
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return False
    messages.success(request, str(done))
    return True
