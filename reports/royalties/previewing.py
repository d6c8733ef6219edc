"""Try a change, and reckon the months that it touches before and after, as a close would."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Holder
from monitoring.airings.comparing import MARGIN, compare_airings, read_airings
from monitoring.airings.keeping import plays_of
from monitoring.channels.locking import lock_stations
from monitoring.models import Play, Station
from monitoring.times import next_month
from portal.previews import MoneyMove, Preview, Reach
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.ledger.inputs import ShareBook
from reports.royalties.ledger.reckoning import reckon
from reports.royalties.ledger.tally import Tally
from reports.royalties.models import Period


class _Pocket(NamedTuple):
    name: str
    currency: str
    is_closed: bool


class _Unbooked(NamedTuple):
    """What closes have still to book, in minor units."""

    charged: Counter[_Pocket]
    earned: Counter[_Pocket]


def try_change(
    change: Callable[[], object], reaches: Collection[Reach], song_ids: Collection[int]
) -> Preview:
    with transaction.atomic():
        of_songs = list(_reaches_of_songs(song_ids))
        # Or a play that arrives meanwhile would pass for an effect of the change.
        lock_stations(reach.station_id for reach in (*reaches, *of_songs))
        months = _months_of([*reaches, *of_songs])
        airings, before = read_airings(reaches, song_ids), _unbooked(months)
        change()
        changes = compare_airings(airings, read_airings(reaches, song_ids))
        after = _unbooked(months)
        transaction.set_rollback(True)
    return Preview(
        changes, _moves(before.charged, after.charged), _moves(before.earned, after.earned)
    )


def try_in_closed_months(
    change: Callable[[], object], reaches: Collection[Reach]
) -> Preview | None:
    if not Period.objects.filter(month__in=_months_of(list(reaches))).exists():
        return None
    preview = try_change(change, reaches, ())
    return preview if preview.adjusts_closed_months else None


def _reaches_of_songs(song_ids: Collection[int]) -> Iterator[Reach]:
    spans = Play.objects.order_by().values_list("channel__station")
    return map(Reach._make, fetch_in(spans.annotate(Min("start"), Max("start")), "song", song_ids))


def _months_of(reaches: list[Reach]) -> dict[date, set[int]]:
    """The stations to reckon in each month."""
    stations = Station.objects.in_bulk({reach.station_id for reach in reaches})
    months = defaultdict(set)
    for station_id, start, end in reaches:
        starts = plays_of(station_id).order_by("start").values_list("start", flat=True)
        first, last = start or starts.first(), end or starts.last()
        if first and last:
            station = stations[station_id]
            month, last_month = (
                _month_at(first - MARGIN, station),
                _month_at(last + MARGIN, station),
            )
            while month <= last_month:
                months[month].add(station_id)
                month = next_month(month)
    return months


def _month_at(time: datetime, station: Station) -> date:
    return time.astimezone(station.zone).date().replace(day=1)


def _unbooked(months: Mapping[date, set[int]]) -> _Unbooked:
    closed = set(Period.objects.values_list("month", flat=True))
    share_book = ShareBook()
    tallies = {True: Tally(), False: Tally()}
    for month, station_ids in months.items():
        is_closed = month in closed
        for reckoning in reckon(month, share_book, is_closed=is_closed, station_ids=station_ids):
            tallies[is_closed].add(reckoning)
    money = _Unbooked(Counter(), Counter())
    stations = dict(Station.objects.values_list("pk", "name"))
    for is_closed, tally in tallies.items():
        holder_ids = {holder_id for holder_id, _currency in tally.holders}
        holders = dict(fetch_in(Holder.objects.values_list("pk", "name"), "pk", holder_ids))
        for (holder_id, currency), own in tally.holders.items():
            pocket = _Pocket(holders[holder_id], currency, is_closed)
            money.earned[pocket] += own.earnings_minor + own.adjustments_minor
        for (station_id, currency), total in tally.stations.items():
            pocket = _Pocket(stations[station_id], currency, is_closed)
            money.charged[pocket] += total.charged_minor + total.adjustments_minor
            money.earned[pocket._replace(name=_("Suspense"))] += total.suspense_minor
            money.earned[pocket._replace(name=_("The operator's fee"))] += total.fee_minor
    return money


def _moves(before: Counter[_Pocket], after: Counter[_Pocket]) -> list[MoneyMove]:
    """The largest loss first."""
    gains = after.copy()
    gains.subtract(before)
    moves = [
        MoneyMove(
            name,
            currency,
            closed=from_minor(gains[_Pocket(name, currency, is_closed=True)], currency),
            open=from_minor(gains[_Pocket(name, currency, is_closed=False)], currency),
        )
        for name, currency in {pocket[:2] for pocket, gain in gains.items() if gain}
    ]
    return sorted(moves, key=lambda move: (move.currency, move.total, move.payee))
