from decimal import Decimal
from typing import Any

from django import template
from django.db.models import QuerySet, Sum

from catalog.models import Holder
from portal.models import User
from portal.ui import formats
from reports.royalties.models import EstimatedEarning, EstimatedFee, FeeStatement
from reports.royalties.standing import balances, by_currency, estimated

MONTH_TILES = 3

register = template.Library()


@register.filter
def deduction(amount: Decimal, currency: str) -> str:
    return formats.money(-amount, currency)


@register.inclusion_tag("reports/royalties/_standing.html")
def holder_standing(user: User) -> dict[str, Any]:
    """The balance and estimates of the holders that a user may see."""
    return {
        "user": user,
        "balances": balances(Holder.objects.visible_to(user)),
        **_estimates(EstimatedEarning.objects.visible_to(user)),
    }


@register.inclusion_tag("reports/royalties/_standing.html")
def station_standing(user: User) -> dict[str, Any]:
    """The latest fees and the estimates of the stations that a user may see."""
    statements = FeeStatement.objects.visible_to(user)
    latest = statements.select_related("period").order_by("period__month").last()
    period = latest.period if latest else None
    totals = statements.filter(period=period).values_list("currency")
    return {
        "for_station": True,
        "period": period,
        "fees": by_currency(totals.annotate(all=Sum("charged_minor") + Sum("adjustments_minor"))),
        **_estimates(EstimatedFee.objects.visible_to(user)),
    }


def _estimates(rows: QuerySet[Any]) -> dict[str, Any]:
    """The latest open months get a tile each, and the older ones share one."""
    found = estimated(rows)
    older = sorted({each.month for each in found if each.month})[:-MONTH_TILES]
    in_older = rows.filter(estimate__month__in=older).values_list("currency")
    return {
        "estimates": [each for each in found if each.month not in older],
        "older": by_currency(in_older.annotate(Sum("amount_minor"))),
    }
