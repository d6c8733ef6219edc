"""Work out what a month still has to book. A close and an estimate both start here.

A closed month is simply priced again and compared with its books, so every kind of change is
found, by whatever route it was made.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date

from catalog.models import Right
from monitoring.models import Station
from reports.royalties.arithmetic.corrections import adjustments
from reports.royalties.arithmetic.pricing import Entry, price_month
from reports.royalties.arithmetic.shares import Part
from reports.royalties.ledger.inputs import ShareBook, read_inputs
from reports.royalties.ledger.releases import (
    ReleaseInputs,
    price_release,
    read_release,
    release_adjustments,
)
from reports.royalties.models import Charge, Line, PoolRelease, Reason, SettledMonth


@dataclass(frozen=True)
class Reckoning:
    station: Station
    month: date
    entries: dict[str, list[Entry]]  # by right
    digest: str


def reckon(
    month: date,
    share_book: ShareBook,
    *,
    is_closed: bool,
    station_ids: Collection[int] | None = None,
) -> Iterator[Reckoning]:
    """One station at a time, which keeps memory to the size of the busiest."""
    settled = dict(SettledMonth.objects.filter(month=month).values_list("station", "digest"))
    decided = list(PoolRelease.objects.filter(month=month).order_by("pk"))
    stations = Station.objects.all()
    for station in stations if station_ids is None else stations.filter(pk__in=station_ids):
        inputs = read_inputs(station, month, share_book)
        releases = [
            read_release(each, share_book) for each in decided if each.station_id == station.pk
        ]
        digest = inputs.digest()
        for release in releases:
            digest = hashlib.sha256((digest + release.digest()).encode()).hexdigest()
        if is_closed and settled.get(station.pk) == digest:
            continue
        entries = {}
        for right in Right.values:
            tariffs, shares = inputs.tariffs.get(right, []), inputs.shares.get(right, {})
            entries[right] = price_month(month, inputs.airings_by_day, tariffs, shares)
            if is_closed:
                booked = list(booked_entries(station, month, right))
                own = [each for each in releases if each.release.right == right]
                entries[right] = _adjust(booked, entries[right], own)
        yield Reckoning(station, month, entries, digest)


def _adjust(booked: list[Entry], priced: list[Entry], releases: list[ReleaseInputs]) -> list[Entry]:
    charged = [entry for entry in booked if entry.reason != Reason.RELEASE]
    released = [entry for release in releases for entry in price_release(release, priced)]
    return adjustments(charged, priced) + release_adjustments(booked, released)


def booked_entries(station: Station, month: date, right: str) -> Iterator[Entry]:
    charges = Charge.objects.filter(station=station, month=month, right=right)
    parts: dict[int, list[Part]] = defaultdict(list)
    lines = Line.objects.filter(charge__in=charges)
    for charge_id, *part in lines.values_list("charge", "holder", "percent", "amount_minor"):
        parts[charge_id].append(Part._make(part))
    for charge in charges.defer("airings").order_by("pk"):
        yield Entry(
            song_id=charge.song_id,
            terms=charge.terms,
            shares_from=charge.shares_from,
            airings=(),
            plays=charge.plays,
            duration_ms=charge.duration_ms,
            amount_minor=charge.amount_minor,
            fee_minor=charge.fee_minor,
            parts=parts[charge.pk],
            suspense_minor=charge.suspense_minor,
            suspense_cause=charge.suspense_cause,
            pool_minor=charge.pool_minor,
            pool_ms=charge.pool_ms,
            background_plays=charge.background_plays,
            background_ms=charge.background_ms,
            pool_background_ms=charge.pool_background_ms,
            reason=charge.reason,
            charge_id=charge.pk,
        )
