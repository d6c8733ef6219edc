"""Pages that show what an act will move, and do it only while those figures still hold."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.database.lock_timeout import catching_up
from portal.ui.editing import edits_a_row, guard_edit
from portal.ui.listing import Text
from portal.ui.submitting import attempt, digest_of

Figures = TypeVar("Figures")


def confirmation_page(
    request: HttpRequest,
    form: forms.BaseForm,
    preview: Callable[[dict[str, Any]], Figures],
    act: Callable[[dict[str, Any], Figures], Text],
    back_url: str,
    context: Mapping[str, Any],
    template: str = "portal/confirm_change.html",
    lock: Callable[[], object] = lambda: None,
) -> HttpResponse:
    """The form first leads to its preview, and `act` runs when that very preview is confirmed.

    The template extends `portal/confirm.html`; the usual one shows a `portal.previews.Preview`.
    The figures' `repr` must tell two previews apart. `lock` keeps them true until `act` is done.
    """
    shown: dict[str, Any] = {}
    if edits_a_row(form):
        guard_edit(request, form)

    @transaction.atomic
    def preview_or_act() -> None:
        lock()
        figures = preview(form.cleaned_data)
        digest = digest_of(figures)
        confirmed = request.POST.get("confirmed")
        if confirmed == digest:
            messages.success(request, str(act(form.cleaned_data, figures)))
        else:
            shown.update(figures=figures, digest=digest, has_changed=confirmed is not None)

    with catching_up():  # a page that is only opened does not wait for the lock
        if "back" not in request.POST and attempt(form, preview_or_act) and not shown:
            return redirect(back_url)
    return render(request, template, {**context, **shown, "form": form, "cancel_url": back_url})
