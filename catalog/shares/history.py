"""A song's shares as sets in time."""

from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.utils import timezone

from catalog.models import BEGINNING, Right, Share
from catalog.shares.setting import WHOLE


class ShareSet(NamedTuple):
    right: Right
    valid_from: date
    shares: list[Share]
    in_force: bool

    @property
    def is_dated(self) -> bool:
        return self.valid_from != BEGINNING

    @property
    def query(self) -> str:
        """What names the set in the address of a page."""
        day = {"valid_from": self.valid_from} if self.is_dated else {}
        return urlencode({"right": self.right.value, **day})

    @property
    def unclaimed(self) -> Decimal:
        return WHOLE - sum(share.percent for share in self.shares)


def share_history(shares: QuerySet[Share]) -> list[ShareSet]:
    """By right, the latest first."""
    ordered = shares.select_related("holder").order_by("-right", "-valid_from", "-percent", "pk")
    sets: list[ShareSet] = []
    for (right, day), members in groupby(ordered, lambda share: (share.right, share.valid_from)):
        replaced = any(later.right == right and later.in_force for later in sets)
        in_force = day <= timezone.localdate() and not replaced
        sets.append(ShareSet(Right(right), day, list(members), in_force))
    return sets
