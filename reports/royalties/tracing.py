"""Follow a booked amount back to the plays that earned it."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from monitoring.times import from_unix
from reports.models import Charge, Line
from reports.royalties.arithmetic.money import from_minor


class CountedPlay(NamedTuple):
    start: datetime  # in the station's zone
    seconds: Decimal
    play_id: int
    change: str  # in an adjustment: "added", "removed" or nothing


@dataclass(frozen=True)
class Working:
    """A charge as it stood once this row was booked, after any earlier adjustments."""

    history: list[Charge]
    plays: int
    seconds: Decimal
    amount: Decimal
    fee: Decimal

    @property
    def net(self) -> Decimal:
        return self.amount - self.fee

    def booked_to(self, holder_id: int) -> Decimal:
        lines = Line.objects.filter(charge__in=self.history, holder=holder_id)
        total = lines.aggregate(total=Sum("amount_minor", default=0))["total"]
        return from_minor(total, self.history[0].currency)


def working_of(charge: Charge) -> Working:
    same = ("month", "station_id", "right", "song_id", "tariff_from", "currency", "shares_from")
    rows = Charge.objects.filter(
        pk__lte=charge.pk, **{name: getattr(charge, name) for name in same}
    )
    history = list(rows.select_related("period").order_by("pk"))
    return Working(
        history=history,
        plays=len(charge.airings),
        seconds=Decimal(sum(duration_ms for _, duration_ms, _ in charge.airings)) / 1000,
        amount=from_minor(sum(each.amount_minor for each in history), charge.currency),
        fee=from_minor(sum(each.fee_minor for each in history), charge.currency),
    )


def counted_plays(charge: Charge, working: Working) -> list[CountedPlay]:
    """The plays as the close saw them, whatever has become of them since."""
    now = set(map(tuple, charge.airings))
    earlier = working.history[-2].airings if len(working.history) > 1 else []
    before = set(map(tuple, earlier)) if charge.reason else now
    zone = charge.station.zone
    return [
        CountedPlay(
            from_unix(airing[0] / 1000).astimezone(zone),
            Decimal(airing[1]) / 1000,
            airing[2],
            "removed" if airing not in now else "added" if airing not in before else "",
        )
        for airing in sorted(now | before)
    ]
