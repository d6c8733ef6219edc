"""What the ledger charges a station for the months that a report touches."""

from typing import NamedTuple

from django.db.models import Q

from reports.compliance.sections.scope import Scope
from reports.royalties.models import EstimatedFee, FeeStatement, Period
from reports.royalties.standing import Estimated, estimated


class Fees(NamedTuple):
    statements: list[FeeStatement]
    estimates: list[Estimated]


def fees_of(scope: Scope) -> Fees:
    """Adjustments that wait for the next close are given whichever month they are of."""
    months = (scope.first_day.replace(day=1), scope.last_day)
    statements = FeeStatement.objects.filter(station=scope.station, period__month__range=months)
    wanted = Q(estimate__month__range=months) | Q(
        estimate__month__in=Period.objects.values("month")
    )
    return Fees(
        list(statements.select_related("period").order_by("-period__month", "currency")),
        estimated(EstimatedFee.objects.filter(wanted, station=scope.station)),
    )
