"""Follow a booked amount back to the plays that earned it."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from monitoring.times import from_unix
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.models import Charge, Line

# A charge and its adjustments agree in these.
HISTORY_FIELDS = (
    "month",
    "station_id",
    "right",
    "song_id",
    "tariff_from",
    "currency",
    "shares_from",
)


class CountedPlay(NamedTuple):
    start: datetime  # in the station's zone
    seconds: Decimal
    play_id: int
    change: str  # in an adjustment: "added", "removed", "marked" (anew as background or not), or ""
    background: bool


@dataclass(frozen=True)
class Working:
    """A charge as it stood once this row was booked, after any earlier adjustments."""

    history: list[Charge]
    plays: int
    seconds: Decimal
    background_plays: int
    background_seconds: Decimal
    amount: Decimal
    fee: Decimal

    @property
    def net(self) -> Decimal:
        return self.amount - self.fee

    @property
    def weighted_plays(self) -> Decimal:
        return self.history[-1].weighted(self.plays, self.background_plays)

    @property
    def weighted_seconds(self) -> Decimal:
        return self.history[-1].weighted(self.seconds, self.background_seconds)

    def booked_to(self, holder_id: int) -> Decimal:
        lines = Line.objects.filter(charge__in=self.history, holder=holder_id)
        total = lines.aggregate(total=Sum("amount_minor", default=0))["total"]
        return from_minor(total, self.history[0].currency)


def working_of(charge: Charge) -> Working:
    rows = Charge.objects.filter(
        pk__lte=charge.pk, **{name: getattr(charge, name) for name in HISTORY_FIELDS}
    )
    in_order = rows.select_related("period").order_by("pk")
    history = [row for row in in_order if row.is_release == charge.is_release]
    buried_ms = [duration_ms for _, duration_ms, _, background in charge.airings if background]
    return Working(
        history=history,
        plays=len(charge.airings),
        seconds=Decimal(sum(duration_ms for _, duration_ms, *_ in charge.airings)) / 1000,
        background_plays=len(buried_ms),
        background_seconds=Decimal(sum(buried_ms)) / 1000,
        amount=from_minor(sum(each.amount_minor for each in history), charge.currency),
        fee=from_minor(sum(each.fee_minor for each in history), charge.currency),
    )


def counted_plays(charge: Charge, working: Working) -> list[CountedPlay]:
    """The plays as the close saw them, whatever has become of them since."""
    now = {tuple(airing[:3]): bool(airing[3]) for airing in charge.airings}
    earlier = working.history[-2].airings if len(working.history) > 1 else []
    before = {tuple(airing[:3]): bool(airing[3]) for airing in earlier} if charge.reason else now
    if charge.is_release and len(working.history) == 1:
        before = now
    zone = charge.station.zone

    def change(airing: tuple[int, ...]) -> str:
        if airing not in now or airing not in before:
            return "added" if airing in now else "removed"
        return "marked" if now[airing] != before[airing] else ""

    return [
        CountedPlay(
            from_unix(airing[0] / 1000).astimezone(zone),
            Decimal(airing[1]) / 1000,
            airing[2],
            change(airing),
            background,
        )
        for airing, background in sorted((before | now).items())
    ]
