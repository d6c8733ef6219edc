"""What money a change of shares would move. The ledger, which lies above, works it out."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from django.utils.module_loading import import_string

from portal import registry


class MoneyMove(NamedTuple):
    """What a holder, suspense or the fee gains in one currency. A loss is negative."""

    payee: str
    currency: str
    closed: Decimal  # of closed months, which the next close adjusts
    open: Decimal  # of open months, so far

    @property
    def total(self) -> Decimal:
        return self.closed + self.open


def preview_money(song_ids: Collection[int], change: Callable[[], object]) -> list[MoneyMove]:
    """`change` sets shares of these songs. It is tried and taken back, and may raise."""
    moves: list[MoneyMove] = import_string(registry.money_previews["shares"])(song_ids, change)
    return moves
