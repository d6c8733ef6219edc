from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.accounts.access import operator_required, signed_in_user
from portal.tables import Column, TableError, table_response
from portal.tables.forms import TableUploadForm
from portal.ui.listing import Text
from portal.ui.submitting import form_page, posted
from reports.royalties.forms import ManualPlayForm, ReplacingUploadForm
from reports.royalties.loading import payouts, plays, tariffs
from reports.royalties.manual_plays import add_manual_play


class Kind(NamedTuple):
    title: Text
    load: Callable[..., str]
    columns: Sequence[Column]
    back: str
    form: type[TableUploadForm] = TableUploadForm


KINDS = {
    "tariffs": Kind(
        _("Load tariffs"), tariffs.load_tariffs, tariffs.COLUMNS, "tariffs", ReplacingUploadForm
    ),
    "plays": Kind(
        _("Load manual plays"), plays.load_plays, plays.COLUMNS, "periods", ReplacingUploadForm
    ),
    "payments": Kind(_("Load payments"), payouts.load_payments, payouts.PAYMENT_COLUMNS, "payouts"),
    "terms": Kind(_("Load payout terms"), payouts.load_terms, payouts.TERMS_COLUMNS, "payouts"),
}


@operator_required
def load(request: HttpRequest, kind: str) -> HttpResponseBase:
    if kind not in KINDS:
        raise Http404
    table = KINDS[kind]
    if format := request.GET.get("template"):
        return table_response(kind, [column.name for column in table.columns], [], format)
    back_url = reverse(f"reports:{table.back}")
    form = table.form(posted(request), request.FILES or None)
    if form.is_valid():
        data = form.cleaned_data
        extra = {"replace": True} if data.get("replace") else {}
        try:
            done = table.load(data["file"], form.read_options(), actor=request.user, **extra)
        except TableError as error:
            form.report(error)
        else:
            messages.success(request, done)
            return redirect(back_url)
    context = {"title": table.title, "columns": table.columns, "submit": _("Load")}
    return render(
        request, "reports/royalties/load.html", context | {"form": form, "cancel_url": back_url}
    )


@operator_required
def manual_play(request: HttpRequest) -> HttpResponse:
    form = ManualPlayForm(posted(request))

    def add(data: dict[str, Any]) -> str:
        actor = signed_in_user(request)
        channel = data["channel"].at(form.moment)
        play = add_manual_play(actor, channel, data["song"], form.moment, data["seconds"])
        return _("Added %s.") % play

    context = {
        "title": _("Add a manual play"),
        "lead": _("For air that was not monitored. The play is marked as entered manually."),
    }
    return form_page(request, form, add, reverse("reports:periods"), context)
