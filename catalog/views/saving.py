"""The page with one form that saves a new or changed object, and then shows it."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _


def edit_page(
    request: HttpRequest,
    form: forms.BaseForm,
    save: Callable[[], object],
    subject: Any,
    template: str = "portal/form_page.html",
    **context: object,
) -> HttpResponse:
    """Show the form until `save` accepts it, then the page of `subject`."""
    if form.is_valid():
        try:
            save()
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, _("Saved."))
            return redirect(subject)
    if subject.pk:
        context.setdefault("cancel_url", subject.get_absolute_url())
    return render(request, template, {"form": form, **context})
