import io
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.forms.shares import PartFormSet, ShareSetForm, ShareUploadForm
from catalog.models import Right, Share, Song
from catalog.shares.loading import HEADER, load_shares, plan_loading, share_rows
from catalog.shares.previewing import preview_money
from catalog.shares.setting import SetKey, Sets, set_shares, stored_sets
from portal.accounts.access import signed_in_user
from portal.database.lock_timeout import catching_up
from portal.models import User
from portal.previews import MoneyMove
from portal.tables import TableError, table_response
from portal.tables.holding import files_of, held
from portal.tables.opening import content_of
from portal.ui.editing import Rows, guard_edit
from portal.ui.submitting import consent_needed, posted, saved_message


def edit_shares(request: HttpRequest, pk: int) -> HttpResponse:
    """Corrects the set that the address names, with its right and date.

    With `later`, that set stays, and is the start of a new one.
    """
    user = signed_in_user(request)
    song = get_object_or_404(Song.objects.editable_by(user), pk=pk)
    stored = stored_sets([song])
    asked = ShareSetForm(request.GET)
    start = asked.cleaned_data if asked.is_valid() else {"right": Right.RECORDING}
    opened = _named_set(asked, song, stored)
    rows = [
        part._replace(percent=part.percent.normalize() + 0)._asdict()
        for part in (stored[opened] if opened else ())
    ]
    if "later" in request.GET:
        opened, start = None, start | {"valid_from": timezone.localdate()}
    form = ShareSetForm(posted(request), initial=start)
    # A posted row that equals its initial values would be dropped if it counts as an extra one.
    parts = PartFormSet(request.POST) if form.is_bound else PartFormSet(initial=rows)
    if "later" not in request.GET:
        guard_edit(request, form, Rows(_("Shares"), parts, rows))
    context = {"form": form, "parts": parts, "opened": opened}
    if form.is_valid() and parts.is_valid():
        key = form.key(song)
        sets: Sets = {**({opened: []} if opened else {}), key: list(parts.parts().values())}
        seen = consent_needed(request, sets)
        if key in stored and key != opened:
            form.add_error("valid_from", _("This right has shares from that date: change those."))
        elif seen and (moves := _money(user, song, sets)):
            context |= {"moves": moves, "seen": seen, "submit": _("Save, and move this money")}
        else:
            messages.success(request, saved_message(_save(user, song, sets)))
            return redirect(song)
    return _page(request, "catalog/shares_form.html", song, context)


def delete_shares(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    song = get_object_or_404(Song.objects.editable_by(user), pk=pk)
    stored = stored_sets([song])
    if not (key := _named_set(ShareSetForm(request.GET), song, stored)):
        messages.info(request, _("The song has no such shares."))
        return redirect(song)
    if request.method == "POST":
        set_shares(user, {key: []})
        messages.success(request, _("The shares are deleted."))
        return redirect(song)
    context: dict[str, Any] = {"key": key, "parts": stored[key]}
    with catching_up():  # a preview needs the lock
        context["moves"] = _money(user, song, {key: []})
    return _page(request, "catalog/shares_delete.html", song, context)


def upload_shares(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    if not (user.is_label or user.is_operator):
        raise PermissionDenied
    if (format := request.GET.get("export")) in ("csv", "xlsx"):
        rows = share_rows(Share.objects.editable_by(user))
        return table_response("shares", [*HEADER, "title"], rows, format)
    form = ShareUploadForm(posted(request), files_of(request))
    if form.is_valid():
        try:
            return _preview_or_load(request, user, form)
        except TableError as error:
            form.report(error)
    return render(request, "catalog/shares_upload.html", {"form": form, "submit": _("Load")})


def _preview_or_load(request: HttpRequest, user: User, form: ShareUploadForm) -> HttpResponse:
    content = content_of(form.cleaned_data["file"])
    how = form.read_options(), form.cleaned_data["replace"]
    if seen := consent_needed(request, content, how):
        loading = plan_loading(user, io.BytesIO(content), *how)
        if (moves := loading.money(user)) or loading.removed:
            context = {"form": form, "loading": loading, "moves": moves, "seen": seen}
            return render(request, "catalog/shares_preview.html", context | {"held": held(content)})
    messages.success(request, load_shares(user, io.BytesIO(content), *how))
    return redirect("catalog:songs")


def _named_set(asked: ShareSetForm, song: Song, stored: Sets) -> SetKey | None:
    return asked.key(song) if asked.is_valid() and asked.key(song) in stored else None


def _save(user: User, song: Song, sets: Sets) -> bool:
    """Whether anything has changed. Even the same shares may link a holder."""
    unlinked = song.shares.filter(holder__label=None, holder__artist=None)
    before = unlinked.count()
    return set_shares(user, sets) > 0 or unlinked.count() != before


def _money(user: User, song: Song, sets: Sets) -> list[MoneyMove]:
    return preview_money([song.pk], lambda: set_shares(user, sets))


def _page(request: HttpRequest, template: str, song: Song, context: dict[str, Any]) -> HttpResponse:
    return render(
        request, template, {"song": song, "cancel_url": song.get_absolute_url(), **context}
    )
