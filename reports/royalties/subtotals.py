"""A statement's sums by right, song or station, for its page and its PDF alike."""

from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum

from catalog.models import Right
from reports.royalties.arithmetic.money import from_minor


class Subtotal(NamedTuple):
    name: str
    detail: str
    plays: int
    adjusted_plays: int  # of the plays: added to earlier months, or taken from them
    amount: Decimal

    @property
    def own_plays(self) -> int:
        return self.plays - self.adjusted_plays


def subtotals(
    rows: QuerySet[Any], currency: str, charge: str, key: str, *names: str
) -> list[Subtotal]:
    """Largest first. `charge` is the path from a row to its charge, whose fields are `key` and
    the one or two `names`. Plays and amounts both include adjustments."""
    key, *fields = (charge + field for field in (key, *names))
    sums = rows.values_list(key, *fields).annotate(
        count=Sum(f"{charge}plays"),
        adjusted=Sum(f"{charge}plays", filter=~Q(**{f"{charge}reason": ""}), default=0),
        total=Sum("amount_minor"),
    )
    return [
        Subtotal(
            name or "", "".join(filter(None, detail)), count, adjusted, from_minor(minor, currency)
        )
        for _key, name, *detail, count, adjusted, minor in sums.order_by("-total", *fields, key)
    ]


def by_right(rows: QuerySet[Any], currency: str, charge: str) -> list[Subtotal]:
    sums = subtotals(rows, currency, charge, "right", "right")
    return [row._replace(name=str(Right(row.name).label)) for row in sums]


def by_song(rows: QuerySet[Any], currency: str, charge: str) -> list[Subtotal]:
    return subtotals(
        rows, currency, charge, "song", "stated_song__title", "stated_song__artist_name"
    )
