"""The page with one form that saves something."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def form_page(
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
