from collections.abc import Callable, Sequence
from typing import NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.accounts.access import operator_required
from portal.tables import Column, TableError, table_response
from portal.tables.forms import TableUploadForm
from portal.ui.asking import may_ask
from portal.ui.listing import Text
from portal.ui.submitting import posted
from reports.royalties.forms import PlaysUploadForm, ReplacingUploadForm
from reports.royalties.loading import payouts, plays, tariffs
from reports.royalties.views.manual_plays import load_table


class Kind(NamedTuple):
    title: Text
    load: Callable[[HttpRequest, TableUploadForm], str]
    columns: Sequence[Column]
    back: str
    form: type[TableUploadForm] = TableUploadForm


def _plainly(load: Callable[..., str]) -> Callable[[HttpRequest, TableUploadForm], str]:
    def load_upload(request: HttpRequest, form: TableUploadForm) -> str:
        data = form.cleaned_data
        extra = {"replace": True} if data.get("replace") else {}
        return load(data["file"], form.read_options(), actor=request.user, **extra)

    return load_upload


KINDS = {
    "tariffs": Kind(
        _("Load tariffs"),
        _plainly(tariffs.load_tariffs),
        tariffs.COLUMNS,
        "tariffs",
        ReplacingUploadForm,
    ),
    "plays": Kind(_("Load manual plays"), load_table, plays.COLUMNS, "periods", PlaysUploadForm),
    "payments": Kind(
        _("Load payments"), _plainly(payouts.load_payments), payouts.PAYMENT_COLUMNS, "payouts"
    ),
    "terms": Kind(
        _("Load payout terms"), _plainly(payouts.load_terms), payouts.TERMS_COLUMNS, "payouts"
    ),
}


@operator_required
@may_ask
def load(request: HttpRequest, kind: str) -> HttpResponseBase:
    if kind not in KINDS:
        raise Http404
    table = KINDS[kind]
    if format := request.GET.get("template"):
        return table_response(kind, [column.name for column in table.columns], [], format)
    back_url = reverse(f"reports:{table.back}")
    form = table.form(posted(request), request.FILES or None)
    if form.is_valid():
        try:
            done = table.load(request, form)
        except TableError as error:
            form.report(error)
        else:
            messages.success(request, done)
            return redirect(back_url)
    context = {"title": table.title, "columns": table.columns, "submit": _("Load")}
    return render(
        request, "reports/royalties/load.html", context | {"form": form, "cancel_url": back_url}
    )
