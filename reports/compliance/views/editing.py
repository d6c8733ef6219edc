"""The page with one form that saves or removes a term."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from portal.access import signed_in_user
from reports.compliance.terms import remove_term, save_term


def term_page(
    request: HttpRequest, form: "forms.ModelForm[Any]", back_url: str, title: str, lead: str
) -> HttpResponse:
    user, term = signed_in_user(request), form.instance
    if term.pk and "remove" in request.POST:
        remove_term(user, term)
        messages.success(request, _("Removed."))
        return redirect(back_url)
    if form.is_valid():
        try:
            save_term(user, term)
        except ValidationError as error:
            form.add_error(None, error.messages[0])
        else:
            messages.success(request, _("Saved."))
            return redirect(back_url)
    context = {"form": form, "title": title, "lead": lead, "cancel_url": back_url}
    return render(request, "reports/compliance/term.html", context)
