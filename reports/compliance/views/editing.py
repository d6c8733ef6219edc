"""The page with one form that saves or removes a term."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from portal.accounts.access import signed_in_user
from portal.ui.submitting import form_page, saved_message
from reports.compliance.terms import remove_term, save_term


def term_page(
    request: HttpRequest, form: "forms.ModelForm[Any]", back_url: str, title: str, lead: str
) -> HttpResponse:
    user, term = signed_in_user(request), form.instance
    if term.pk and "remove" in request.POST:
        remove_term(user, term)
        messages.success(request, _("Removed."))
        return redirect(back_url)

    def save(_data: dict[str, Any]) -> str:
        is_new = not term.pk
        save_term(user, term)
        return saved_message(is_new or form.has_changed())

    context = {"title": title, "lead": lead}
    return form_page(request, form, save, back_url, context, "reports/compliance/term.html")
