from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from catalog.models import Right
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in
from reports.royalties.models import Statement
from reports.royalties.subtotals import by_right
from reports.royalties.views.shared import (
    CURRENCY_COLUMN,
    PERIOD_COLUMN,
    PeriodFilter,
    charge_columns,
    money_column,
    search_stated_songs,
)


class LineFilters(FilterForm):
    station = forms.ChoiceField(label=_("Station"))
    right = forms.ChoiceField(label=_("Right"), choices=[("", _("All")), *Right.choices])
    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=[("", _("All")), ("earnings", _("Earnings")), ("adjustments", _("Adjustments"))],
    )

    lookups = {"station": "charge__station", "right": "charge__right"}

    def __init__(self, *args: Any, statement: Statement) -> None:
        super().__init__(*args)
        stations = statement.period.fee_statements.filter(
            currency=statement.currency, station__in=statement.lines.values("charge__station")
        )
        names = stations.order_by("number").values_list("station", "station_name")
        self.fields["station"].choices = [("", _("All")), *names]  # type: ignore[attr-defined]

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        kinds = {"": Q(), "earnings": Q(charge__reason=""), "adjustments": ~Q(charge__reason="")}
        return super().narrow(rows).filter(kinds[self.cleaned_data["kind"]])


def statements(request: HttpRequest) -> HttpResponseBase:
    columns = [
        PERIOD_COLUMN,
        Column("holder", _("Holder"), "holder_name", sort="holder_name", link=True),
        Column("number", _("Number"), sort="number", wide_only=True),
        CURRENCY_COLUMN,
        money_column("earnings", _("Earnings"), wide_only=True),
        money_column("adjustments", _("Adjustments"), wide_only=True),
        money_column("payable", _("Payable")),
        money_column("carried_forward", _("Carried forward"), wide_only=True),
    ]
    return Listing(
        request,
        "statements",
        Statement.objects.visible_to(request.user).select_related("period"),
        columns,
        Empty(_("No statements yet"), _("A statement is issued when the operator closes a month.")),
        sort="-period",
        search=search_in("holder_name", "number"),
        filters=PeriodFilter(request.GET),
    ).respond("reports/royalties/statements.html")


def statement(request: HttpRequest, pk: int) -> HttpResponseBase:
    statement = get_object_or_404(Statement.objects.visible_to(request.user), pk=pk)
    song, *others = charge_columns("charge.")
    columns = [
        song,
        Column(
            "station",
            _("Station"),
            "charge.fee_statement.station_name",
            "charge__fee_statement__station_name",
            wide_only=True,
        ),
        *others,
        Column(
            "percent",
            _("Share"),
            sort="percent",
            format=lambda percent: f"{percent.normalize():f}%",
            numeric=True,
            wide_only=True,
        ),
        CURRENCY_COLUMN,
        money_column("amount", _("Amount")),
    ]
    context = {
        "statement": statement,
        "rights": by_right(statement.lines, statement.currency, "charge__"),
    }
    return Listing(
        request,
        statement.number,
        statement.lines.as_stated(),
        columns,
        Empty(_("No lines"), _("This statement only carries a balance or records a payment.")),
        sort="-amount",
        search=search_stated_songs(statement.period, "charge__song"),
        filters=LineFilters(request.GET, statement=statement),
    ).respond("reports/royalties/statement.html", context)
