from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.models import Right
from monitoring.models import Station
from portal.accounts.access import operator_required, signed_in_user
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing, Text, search_in
from portal.ui.submitting import posted
from reports.royalties import pools
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.forms import ReleaseForm
from reports.royalties.models import Charge, SuspenseCause
from reports.royalties.pools import Movement, Pool
from reports.royalties.standing import by_currency
from reports.royalties.views.confirming import confirmation_page
from reports.royalties.views.shared import CURRENCY_COLUMN, money_column, right_or_404


@operator_required
def breakdown(request: HttpRequest) -> HttpResponseBase:
    def url(row: dict[str, Any]) -> str:
        name = "reports:undo_release" if row["has_release"] else "reports:release_pool"
        return reverse(name, args=[row[field] for field in Pool._fields])

    def state(row: dict[str, Any]) -> str:
        if row["has_release"]:
            return _("Released") if row["released_minor"] else _("Release to be booked")
        return _("Undoing to be booked") if row["released_minor"] else _("Held")

    def money(name: str, label: Text, **options: Any) -> Column:
        return money_column(
            name,
            label,
            value=lambda row: from_minor(row[f"{name}_minor"], row["currency"]),
            **options,
        )

    columns = [
        Column("station", _("Station"), "station__name", sort="station__name", link=url),
        Column("month", _("Month"), lambda row: f"{row['month']:%Y-%m}", sort="month"),
        Column("right", _("Right"), lambda row: Right(row["right"]).label, "right", wide_only=True),
        Column("cause", _("Cause"), lambda row: SuspenseCause(row["cause"]).label, wide_only=True),
        Column("state", _("State"), state, wide_only=True),
        CURRENCY_COLUMN,
        money("released", _("Released"), wide_only=True),
        money("held", _("Held")),
    ]
    held = Charge.objects.filter(song=None).values_list("currency", "suspense_minor")
    return Listing(
        request,
        "pools",
        pools.pool_breakdown(),
        columns,
        Empty(_("No pool holds anything"), _("Every closed pool has reached its songs.")),
        sort="-month",
        search=search_in("station__name"),
        tie_break="last_charge",
    ).respond("reports/royalties/pools.html", {"totals": by_currency(held)})


@operator_required
def release(request: HttpRequest, **key: Any) -> HttpResponse:
    pool = _pool(**key)

    def preview(data: dict[str, Any]) -> Movement:
        return pools.preview_release(pool, data["plays_of"])

    def act(data: dict[str, Any], figures: Movement) -> str:
        made = pools.release_pool(signed_in_user(request), pool, data["plays_of"])
        amount = formats.money(made.amount, made.currency)
        return _("%s is released. The next close books it.") % amount

    form = ReleaseForm(posted(request), station=pool.station, month=pool.month, right=pool.right)
    context = {"title": _("Release a pool's money"), "submit": _("Release"), **_context(pool)}
    back_url, template = reverse("reports:pools"), "reports/royalties/release.html"
    return confirmation_page(request, form, preview, act, back_url, context, template)


@operator_required
def undo(request: HttpRequest, **key: Any) -> HttpResponse:
    pool = _pool(**key)

    def preview(data: dict[str, Any]) -> Movement:
        return pools.preview_undoing(pool)

    def act(data: dict[str, Any], figures: Movement) -> str:
        pools.undo_release(signed_in_user(request), pool)
        if figures.rows:
            return _("The release is undone. The next close takes the money back into suspense.")
        return _("The release is undone. No money had moved.")

    context = {"title": _("Undo this release?"), "submit": _("Undo the release"), **_context(pool)}
    back_url, template = reverse("reports:pools"), "reports/royalties/release.html"
    return confirmation_page(request, forms.Form({}), preview, act, back_url, context, template)


def _pool(pk: int, month: date, right: str, currency: str) -> Pool:
    return Pool(get_object_or_404(Station, pk=pk), month, right_or_404(right).value, currency)


def _context(pool: Pool) -> dict[str, Any]:
    charges = Charge.objects.filter(song=None, **pool._asdict()).select_related("period")
    return {"pool": pool, "right": Right(pool.right), "charges": charges.order_by("pk")}
