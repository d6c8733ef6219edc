"""What money a change of shares would move. The ledger, which lies above, works it out."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from django.utils.module_loading import import_string

from catalog.models import Song
from catalog.shares.setting import Part, SetKey, set_shares, stored_sets
from portal import registry
from portal.models import User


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


def preview_merge(actor: User | None, source: Song, target: Song) -> list[MoneyMove]:
    """After a merge, both songs' plays earn under the target's shares, or else the source's."""
    stored = stored_sets([source, target])
    own_rights = {key.right for key in stored if key.song == target}
    sets: dict[SetKey, list[Part]] = {key: [] for key in stored}
    for key, parts in stored.items():
        if key.song == target or key.right not in own_rights:
            sets |= {key._replace(song=song): parts for song in (source, target)}
    return preview_money([source.pk, target.pk], lambda: set_shares(actor, sets))
