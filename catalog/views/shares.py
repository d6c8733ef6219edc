from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from catalog.forms.shares import PartFormSet, ShareSetForm
from catalog.models import BEGINNING, Right, Share, Song
from catalog.shares.loading import HEADER, load_shares, share_rows
from catalog.shares.setting import Part, SetKey, set_shares
from portal.accounts.access import signed_in_user
from portal.tables import TableError, table_response
from portal.tables.forms import TableUploadForm
from portal.ui.submitting import posted


def edit_shares(request: HttpRequest, pk: int) -> HttpResponse:
    """Starts from the set that the address names. Saving under another date adds a set."""
    user = signed_in_user(request)
    song = get_object_or_404(Song.objects.editable_by(user), pk=pk)
    asked = ShareSetForm(request.GET)
    start = (
        asked.cleaned_data if asked.is_valid() else {"right": Right.RECORDING, "valid_from": None}
    )
    stored = song.shares.filter(right=start["right"], valid_from=start["valid_from"] or BEGINNING)
    rows = [
        Part(share.holder.name, share.role, share.percent.normalize() + 0, share.disputed)._asdict()
        for share in stored.select_related("holder").order_by("-percent", "pk")
        if asked.is_valid()
    ]
    form = ShareSetForm(posted(request), initial=start)
    parts = PartFormSet(posted(request), initial=rows)
    if form.is_valid() and parts.is_valid():
        key = SetKey(song, form.cleaned_data["right"], form.cleaned_data["valid_from"] or BEGINNING)
        replaced = song.shares.filter(right=key.right, valid_from=key.valid_from)
        if replaced.exists() and not (rows and replaced.first() in stored):
            form.add_error("valid_from", _("This right has shares from that date: change those."))
        else:
            set_shares(user, {key: list(parts.parts().values())})
            messages.success(request, _("Saved."))
            return redirect(song)
    context = {"song": song, "form": form, "parts": parts, "cancel_url": song.get_absolute_url()}
    return render(request, "catalog/shares_form.html", context)


def upload_shares(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    if not (user.is_label or user.is_operator):
        raise PermissionDenied
    if (format := request.GET.get("export")) in ("csv", "xlsx"):
        rows = share_rows(Share.objects.editable_by(user))
        return table_response("shares", [*HEADER, "title"], rows, format)
    form = TableUploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        try:
            summary = load_shares(user, form.cleaned_data["file"], form.read_options())
        except TableError as error:
            form.report(error)
        else:
            messages.success(request, summary)
            return redirect("catalog:songs")
    return render(request, "catalog/shares_upload.html", {"form": form, "submit": _("Load")})
