"""Price songs' plays under their shares and under changed ones, and give the difference."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Min
from django.utils.translation import gettext as _

from catalog.batches import BATCH_SIZE, fetch_in
from catalog.models import Holder, Right, Share
from catalog.shares.previewing import MoneyMove
from monitoring.models import Play, Station
from monitoring.times import next_month
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.arithmetic.pricing import Entry, price_month
from reports.royalties.ledger.inputs import ShareBook, read_inputs
from reports.royalties.models import Period

_SUSPENSE, _FEE = -1, -2  # in place of a holder's id


class _Pocket(NamedTuple):
    holder_id: int
    currency: str
    is_closed: bool


def money_moved(song_ids: Collection[int], change: Callable[[], object]) -> list[MoneyMove]:
    """Only these songs' money is counted, so a label learns nothing of other labels' songs."""
    songs = set(song_ids)
    present, proposed = ShareBook(), ShareBook()
    # Pricing comes after the rollback, so that it keeps no other writer waiting.
    with transaction.atomic():
        change()
        for right in Right.values:
            proposed.of(right, songs, date.max)
        names = dict(fetch_in(Share.objects.values_list("holder", "holder__name"), "song", songs))
        transaction.set_rollback(True)
    closed = set(Period.objects.values_list("month", flat=True))
    gains_minor: Counter[_Pocket] = Counter()
    for station, month in _months_on_air(songs):
        # A pool is divided among all of a station's plays. A rate needs only the songs' own.
        needs_all = len(songs) > BATCH_SIZE or station.tariffs.filter(basis="pool").exists()
        inputs = read_inputs(station, month, present, None if needs_all else songs)
        for right, tariffs in inputs.tariffs.items():
            before = inputs.shares[right]
            after = before | proposed.of(right, songs & before.keys(), next_month(month))
            for sign, shares in ((-1, before), (1, after)) if after != before else ():
                for entry in price_month(month, inputs.airings_by_day, tariffs, shares):
                    for holder_id, amount_minor in _split(entry) if entry.song_id in songs else ():
                        pocket = _Pocket(holder_id, entry.terms.currency, month in closed)
                        gains_minor[pocket] += sign * amount_minor
    return _moves(gains_minor, names)


def _months_on_air(song_ids: set[int]) -> Iterator[tuple[Station, date]]:
    """Each station's months, from its first play of the songs to its last."""
    spans = Play.objects.accepted().order_by().values_list("channel__station")
    stations = Station.objects.in_bulk()
    months = set()
    for pk, *span in fetch_in(spans.annotate(Min("start"), Max("start")), "song", song_ids):
        month, last = (time.astimezone(stations[pk].zone).date().replace(day=1) for time in span)
        while month <= last:
            months.add((pk, month))
            month = next_month(month)
    return ((stations[pk], month) for pk, month in sorted(months))


def _split(entry: Entry) -> list[tuple[int, int]]:
    parts = [(part.holder_id, part.amount_minor) for part in entry.parts]
    return [*parts, (_SUSPENSE, entry.suspense_minor), (_FEE, entry.fee_minor)]


def _moves(gains_minor: Counter[_Pocket], names: dict[int, str]) -> list[MoneyMove]:
    """The largest loss first. `names` has the holders that only the change would create."""
    moved = {(pocket.holder_id, pocket.currency) for pocket, gain in gains_minor.items() if gain}
    stored = fetch_in(Holder.objects.values_list("pk", "name"), "pk", (pk for pk, _code in moved))
    names = dict(stored) | names | {_SUSPENSE: _("Suspense"), _FEE: _("The operator's fee")}
    moves = [
        MoneyMove(
            names[pk],
            currency,
            closed=from_minor(gains_minor[_Pocket(pk, currency, is_closed=True)], currency),
            open=from_minor(gains_minor[_Pocket(pk, currency, is_closed=False)], currency),
        )
        for pk, currency in moved
    ]
    return sorted(moves, key=lambda move: (move.currency, move.total, move.payee))
