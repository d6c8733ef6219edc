"""A period's money in each currency, closed or estimated."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum

from reports.royalties.arithmetic.money import from_minor
from reports.royalties.models import Estimate, EstimatedFee, Period


class Totals(NamedTuple):
    currency: str
    charged: Decimal  # adjustments included
    adjustments: Decimal
    fee: Decimal
    holders: Decimal
    suspense: Decimal


def closed_totals(period: Period) -> list[Totals]:
    charged = Sum("charged_minor") + Sum("adjustments_minor")
    return _totals(period.fee_statements.all(), charged, Sum("adjustments_minor"))


def estimates_of(month: date, still_open: Iterable[date] = ()) -> QuerySet[Estimate]:
    """The month's own estimate, and the pending adjustments that closing it would book.

    Those that an earlier month of `still_open` would book, if it is closed first, are left to it.
    """
    previous = max((each for each in still_open if each < month), default=date.min)
    adjusted = Period.objects.filter(month__gt=previous, month__lt=month).values("month")
    return Estimate.objects.filter(Q(month=month) | Q(month__in=adjusted))


def estimated_totals(month: date, still_open: Iterable[date] = ()) -> list[Totals]:
    fees = EstimatedFee.objects.filter(estimate__in=estimates_of(month, still_open))
    adjustments = Sum("amount_minor", filter=~Q(estimate__month=month), default=0)
    return _totals(fees, Sum("amount_minor"), adjustments)


def _totals(rows: QuerySet[Any], charged: Any, adjustments: Any) -> list[Totals]:
    sums = rows.values_list("currency").annotate(
        all_charged=charged,
        all_adjustments=adjustments,
        all_fees=Sum("fee_minor"),
        all_holders=Sum("holders_minor"),
        all_suspense=Sum("suspense_minor"),
    )
    return [
        Totals(currency, *(from_minor(minor, currency) for minor in amounts))
        for currency, *amounts in sums.order_by("currency")
    ]
