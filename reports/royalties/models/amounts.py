"""Money is stored in whole minor units, because SQLite would sum decimals as floats."""

from decimal import Decimal
from typing import Any

from reports.royalties.arithmetic.money import from_minor


class Amount:
    """`fee = Amount()` reads `fee_minor` as a Decimal in the row's currency."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.source = f"{name}_minor"

    def __get__(self, row: Any, owner: type | None = None) -> Decimal:
        if row is None:
            return self  # type: ignore[return-value]
        return from_minor(getattr(row, self.source), row.currency)
