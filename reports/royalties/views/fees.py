from django.db.models import F
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portal.ui.listing import Column, Empty, Listing, search_in
from reports.royalties.models import FeeStatement
from reports.royalties.subtotals import by_right
from reports.royalties.views.shared import (
    CURRENCY_COLUMN,
    PERIOD_COLUMN,
    PeriodFilter,
    charge_columns,
    money_column,
    search_stated_songs,
)


def fee_statements(request: HttpRequest) -> HttpResponseBase:
    columns = [
        PERIOD_COLUMN,
        Column("station", _("Station"), "station_name", sort="station_name", link=True),
        Column("number", _("Number"), sort="number", wide_only=True),
        CURRENCY_COLUMN,
        money_column("adjustments", _("Adjustments"), wide_only=True),
        money_column("total", _("Total"), sort="owed_minor"),
    ]
    statements = FeeStatement.objects.visible_to(request.user).select_related("period")
    return Listing(
        request,
        "fees",
        statements.annotate(owed_minor=F("charged_minor") + F("adjustments_minor")),
        columns,
        Empty(_("No fee statements yet"), _("One is issued when the operator closes a month.")),
        sort="-period",
        search=search_in("station_name", "number"),
        filters=PeriodFilter(request.GET),
    ).respond("reports/royalties/fee_statements.html")


def fee_statement(request: HttpRequest, pk: int) -> HttpResponseBase:
    statement = get_object_or_404(FeeStatement.objects.visible_to(request.user), pk=pk)
    rate_template = "reports/royalties/_rate.html"
    columns = [
        *charge_columns(),
        Column("basis", _("Basis"), on_page=False),
        Column("rate", _("Rate"), template=rate_template, numeric=True, wide_only=True),
        CURRENCY_COLUMN,
        money_column("amount", _("Amount")),
    ]
    context = {
        "statement": statement,
        "rights": by_right(statement.charges, statement.currency, ""),
        "coverage": statement.period.coverage.filter(station=statement.station).first(),
    }
    return Listing(
        request,
        statement.number,
        statement.charges.as_stated(),
        columns,
        Empty(_("Nothing was charged")),
        sort="-amount",
        search=search_stated_songs(statement.period, "song"),
    ).respond("reports/royalties/fee_statement.html", context)
