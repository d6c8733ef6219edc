"""The page that deletes something unused, or says what it is used by."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from portal.deleting import KeptBy, check_unused
from portal.ui.listing import Text
from portal.ui.submitting import report_outcome


def deletion_page(
    request: HttpRequest,
    subject: Any,
    delete: Callable[[], object],
    next_url: str,
    *,
    goes_with_it: Text,
    if_in_use: Text,
    kept_by: KeptBy,
) -> HttpResponse:
    if request.method == "POST":
        is_gone = report_outcome(request, delete, _("“%s” is deleted.") % subject)
        return redirect(next_url) if is_gone else redirect(subject)
    context = {"subject": subject, "goes_with_it": goes_with_it, "if_in_use": if_in_use}
    try:
        check_unused(subject, kept_by)
    except ValidationError as error:
        context["refusal"] = error.messages[0]
    return render(request, "portal/delete.html", context)
