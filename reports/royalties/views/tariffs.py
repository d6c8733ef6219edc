from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portal.accounts.access import operator_required, signed_in_user
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import form_page, posted, saved_message
from reports.royalties.forms import TariffForm
from reports.royalties.models import Period, Tariff
from reports.royalties.tariffs import delete_tariff, save_tariff
from reports.royalties.views.shared import CURRENCY_COLUMN


def tariffs(request: HttpRequest) -> HttpResponseBase:
    is_operator = signed_in_user(request).is_operator

    def figure(name: str, label: str, unit: str) -> Column:
        return Column(
            name, label, format=lambda n: f"{n.normalize():f}{unit}", numeric=True, wide_only=True
        )

    columns = [
        Column("station", _("Station"), sort="station__key", link=is_operator),
        Column("right", _("Right"), "get_right_display", sort="right"),
        Column("from", _("From"), "valid_from", sort="valid_from", wide_only=True),
        Column("basis", _("Basis"), on_page=False),
        Column("amount", _("Rate"), template="reports/royalties/_rate.html", numeric=True),
        CURRENCY_COLUMN,
        figure("min_seconds", _("Shortest play"), " s"),
        figure("fee_percent", _("Fee"), "%"),
        figure("holdback_percent", _("Held back"), "%"),
        figure("background_percent", _("Background"), "%"),
    ]
    empty = Empty(_("No tariffs yet"), _("The operator enters what each station pays."))
    if is_operator:
        text = _("Rates differ by country, so none is built in. Plays earn nothing without one.")
        empty = empty._replace(
            text=text, action=_("Add a tariff"), url=reverse("reports:add_tariff")
        )
    rows = Tariff.objects.visible_to(request.user).select_related("station")
    return Listing(
        request, "tariffs", rows, columns, empty, "station", search_in("station__name")
    ).respond("reports/royalties/tariffs.html")


@operator_required
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    form = TariffForm(posted(request), instance=get_object_or_404(Tariff, pk=pk) if pk else None)

    def save(_data: dict[str, Any]) -> str:
        if pk and not form.has_changed():
            return saved_message(is_changed=False)
        save_tariff(signed_in_user(request), form.instance)
        if Period.objects.filter(month__gte=form.instance.valid_from.replace(day=1)).exists():
            return _("Saved. The next close adjusts any closed month that this changes.")
        return _("The tariff is saved.")

    context = {"title": _("Correct a tariff") if pk else _("Add a tariff"), "tariff_pk": pk}
    if pk:
        context["lead"] = _("This reprices past plays too. For a new rate, add a tariff instead.")
    template = "reports/royalties/tariff.html"
    return form_page(request, form, save, reverse("reports:tariffs"), context, template)


@require_POST
@operator_required
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    delete_tariff(signed_in_user(request), get_object_or_404(Tariff, pk=pk))
    messages.success(request, _("The tariff is deleted. The next close adjusts what it charged."))
    return redirect("reports:tariffs")
