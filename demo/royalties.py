"""The demo's tariffs, shares and closed months. The rates are made up."""

from datetime import timedelta
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from catalog.models import BEGINNING, Holder, Right, Role, Song
from catalog.shares.setting import Part, SetKey, set_shares
from demo import cast
from monitoring.models import Station
from reports.royalties.closing import close_period
from reports.royalties.models import Basis, Period, Tariff
from reports.royalties.months import month_end, open_months
from reports.royalties.payments import pay_all_due, set_payout_terms
from reports.royalties.tariffs import save_tariff

CURRENCY = "USD"
PUBLISHER, PRODUCER = "Fundamental Publishing", "Demo Producer"
# For each of the stations in turn: the basis, and the amounts for a recording and a composition.
RATES = [(Basis.PLAY, "3.50", "2.25"), (Basis.MINUTE, "4.20", "2.80"), (Basis.POOL, "400", "250")]
UNCLAIMED, DISPUTED = "Static Bloom", "Half Time"


@transaction.atomic
def fill_royalties() -> None:
    if Period.objects.exists():
        return
    _add_shares()
    _add_tariffs()
    oscillators, producer = (Holder.objects.get(name=name) for name in (cast.OSCILLATORS, PRODUCER))
    set_payout_terms(None, oscillators, withholding_percent=Decimal(5))
    set_payout_terms(None, producer, thresholds={CURRENCY: Decimal(50)})

    # Early on the first of a month, the one before may not have ended at every station.
    ended = [month for month in open_months() if month_end(month) <= timezone.now()]
    for month in ended:
        period, _ = close_period(None, month)
        if month != ended[-1]:
            pay_all_due(None, period, CURRENCY, month_end(month).date() + timedelta(days=10))


def _add_shares() -> None:
    sets = {}
    for track in (track for track in cast.TRACKS if track.kind == Song.Kind.MUSIC):
        song = Song.objects.get(isrc=cast.isrc_of(track))
        recording = [
            Part(track.label, Role.LABEL, Decimal(50)),
            Part(track.artist, Role.ARTIST, Decimal(45)),
            Part(PRODUCER, Role.PRODUCER, Decimal(5), disputed=track.title == DISPUTED),
        ]
        composition = [
            Part(track.artist, Role.WRITER, Decimal(60)),
            Part(PUBLISHER, Role.PUBLISHER, Decimal(40)),
        ]
        sets[SetKey(song, Right.RECORDING, BEGINNING)] = recording
        sets[SetKey(song, Right.COMPOSITION, BEGINNING)] = composition[
            : 1 if track.title == UNCLAIMED else 2
        ]
    set_shares(None, sets)


def _add_tariffs() -> None:
    first_day = open_months()[0]
    for broadcaster, (basis, *amounts) in zip(cast.STATIONS, RATES, strict=True):
        for right, amount in zip(Right.values, amounts, strict=True):
            tariff = Tariff(
                station=Station.objects.get(name=broadcaster.name),
                right=right,
                valid_from=first_day,
                basis=basis,
                amount=Decimal(amount),
                currency=CURRENCY,
                min_seconds=Decimal(20),
                fee_percent=Decimal(10),
                holdback_percent=Decimal(5 if basis == Basis.POOL else 0),
            )
            save_tariff(None, tariff)
