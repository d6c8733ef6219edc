"""The page with one form that does something."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from portal.ui.listing import Text


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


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
    if form.is_valid():
        try:
            messages.success(request, str(act(form.cleaned_data)))
        except ValidationError as error:
            show_refusal(form, error)
        else:
            return redirect(back_url)
    return render(request, template, {**context, "form": form, "cancel_url": back_url})
