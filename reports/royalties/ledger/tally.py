"""Running totals of entries, for each holder and station in each currency."""

from collections import defaultdict
from dataclasses import dataclass

from reports.royalties.ledger.reckoning import Reckoning


@dataclass(slots=True)
class HolderTotal:
    line_count: int = 0
    earnings_minor: int = 0
    adjustments_minor: int = 0


@dataclass(slots=True)
class StationTotal:
    charged_minor: int = 0
    adjustments_minor: int = 0
    fee_minor: int = 0
    holders_minor: int = 0
    suspense_minor: int = 0


class Tally:
    def __init__(self) -> None:
        self.holders: dict[tuple[int, str], HolderTotal] = defaultdict(HolderTotal)
        self.stations: dict[tuple[int, str], StationTotal] = defaultdict(StationTotal)

    def add(self, reckoning: Reckoning) -> None:
        for entries in reckoning.entries.values():
            for entry in entries:
                currency = entry.terms.currency
                station = self.stations[reckoning.station.pk, currency]
                station.fee_minor += entry.fee_minor
                station.suspense_minor += entry.suspense_minor
                if entry.reason:
                    station.adjustments_minor += entry.amount_minor
                else:
                    station.charged_minor += entry.amount_minor
                for holder_id, _, amount_minor in entry.parts:
                    station.holders_minor += amount_minor
                    holder = self.holders[holder_id, currency]
                    holder.line_count += 1
                    if entry.reason:
                        holder.adjustments_minor += amount_minor
                    else:
                        holder.earnings_minor += amount_minor
