"""What a change would do to airings and money, for the apps that lie below the ledger."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.utils.module_loading import import_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portal import registry

AIRINGS_SHOWN = 20


class Reach(NamedTuple):
    """Air that a change may touch. An end that is not given lies as far out as there are plays."""

    station_id: int
    start: datetime | None = None
    end: datetime | None = None


class MoneyMove(NamedTuple):
    """By how much somebody's amount in one currency rises. A fall is negative."""

    payee: str
    currency: str
    closed: Decimal  # of closed months, which the next close adjusts
    open: Decimal  # of open months, so far

    @property
    def total(self) -> Decimal:
        return self.closed + self.open


class AiringChange(NamedTuple):
    station: str
    song: str
    start: datetime  # in the station's zone
    before: str  # such as "accepted, 3:20", or empty where there is no such airing
    after: str
    counted: int  # +1 if it comes to count, and -1 if it ceases to


@dataclass(frozen=True)
class Preview:
    airings: list[AiringChange]
    charges: list[MoneyMove]  # what stations are charged
    moves: list[MoneyMove]  # what holders, suspense and the fee get of it

    @property
    def moves_money(self) -> bool:
        return bool(self.charges or self.moves)

    @property
    def adjusts_closed_months(self) -> bool:
        return any(move.closed for move in (*self.charges, *self.moves))

    @property
    def first_airings(self) -> list[AiringChange]:
        return self.airings[:AIRINGS_SHOWN]

    @property
    def further_airings(self) -> int:
        return max(0, len(self.airings) - AIRINGS_SHOWN)

    @property
    def summary(self) -> str:
        if not self.airings:
            return _("No airing changes.")
        count = len(self.airings)
        text = ngettext("%(count)d airing changes", "%(count)d airings change", count)
        return _("%(changes)s. Newly counted: %(gained)d. No longer counted: %(lost)d.") % {
            "changes": text % {"count": count},
            "gained": sum(change.counted > 0 for change in self.airings),
            "lost": sum(change.counted < 0 for change in self.airings),
        }

    def as_text(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield self.summary
        for station, song, start, before, after, _counted in self.first_airings:
            states = f"{before or 'none'} -> {after or 'none'}"
            yield f"  {start:%Y-%m-%d %H:%M:%S}  {station}  {song}: {states}"
        if self.further_airings:
            yield f"  and {self.further_airings} more"
        for heading, moves in (("Charged to", self.charges), ("Earned by", self.moves)):
            for payee, currency, closed, running in moves:
                yield (
                    f"{heading} {payee}: {closed:+} {currency} of closed months, "
                    f"{running:+} of open ones"
                )
        if not self.moves_money:
            yield "No money moves."
        elif self.adjusts_closed_months:
            yield "Closed months stay as they are: the next close adjusts them."


def preview_change(
    change: Callable[[], object], reaches: Collection[Reach] = (), song_ids: Collection[int] = ()
) -> Preview:
    """Makes `change` in a transaction that is rolled back, and compares before with after.

    It looks at `reaches`, and at wherever these songs have aired. `change` may raise. Whatever it
    does outside the database must wait for the commit, as `portal.tasks.enqueue` does. It should
    fetch the rows that it alters, since objects in memory are not rolled back.

    The result names every holder's money, and so is for operators.
    """
    preview: Preview = import_string(registry.previewers["change"])(change, reaches, song_ids)
    return preview


def preview_adjustments(change: Callable[[], object], reaches: Collection[Reach]) -> Preview | None:
    """As `preview_change`, but None unless a closed month's money moves. Quick if none is near."""
    preview: Preview | None = import_string(registry.previewers["adjustments"])(change, reaches)
    return preview
