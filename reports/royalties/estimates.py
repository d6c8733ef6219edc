"""Keep running figures for the open months, and for what closed months have still to adjust."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.utils import timezone

from catalog.batches import BATCH_SIZE
from reports.royalties.ledger.inputs import ShareBook
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.ledger.reckoning import reckon
from reports.royalties.ledger.tally import Tally
from reports.royalties.models import (
    Estimate,
    EstimatedEarning,
    EstimatedFee,
    EstimatedSuspense,
    Period,
)
from reports.royalties.months import open_months

Suspense = Counter[tuple[int, str, str, str]]  # by song, right, cause and currency


def refresh_open_estimates() -> None:
    months = open_months()
    # Such as a month whose only play has been rejected since.
    Estimate.objects.exclude(month__in=months).exclude(
        month__in=Period.objects.values("month")
    ).delete()
    _refresh(months)


def refresh_all_estimates() -> None:
    """Slower: this reads the plays of every closed month too."""
    _refresh(Period.objects.values_list("month", flat=True))
    refresh_open_estimates()


def refresh_estimate_of_close(month: date) -> None:
    """Everything that closing this month would book."""
    _refresh([*Period.objects.filter(month__lt=month).values_list("month", flat=True), month])


def _refresh(months: Iterable[date]) -> None:
    closed = set(Period.objects.values_list("month", flat=True))
    share_book = ShareBook()
    for month in months:
        estimate = Estimate(month=month, computed_at=timezone.now())
        tally = Tally()
        suspense: Suspense = Counter()
        for reckoning in reckon(month, share_book, is_closed=month in closed):
            tally.add(reckoning)
            for right, entries in reckoning.entries.items():
                for entry in entries:
                    if entry.song_id and entry.suspense_cause and not entry.reason:
                        key = entry.song_id, right, entry.suspense_cause, entry.terms.currency
                        suspense[key] += entry.suspense_minor
        with transaction.atomic():
            lock_ledger()
            if Period.objects.count() != len(closed):
                return  # a close has booked some of this meanwhile
            _store(estimate, tally, suspense)


def _store(estimate: Estimate, tally: Tally, suspense: Suspense) -> None:
    Estimate.objects.filter(month=estimate.month).delete()
    estimate.save()
    earnings = (
        EstimatedEarning(
            estimate=estimate,
            holder_id=holder_id,
            currency=currency,
            amount_minor=total.earnings_minor + total.adjustments_minor,
        )
        for (holder_id, currency), total in tally.holders.items()
    )
    EstimatedEarning.objects.bulk_create(earnings, batch_size=BATCH_SIZE)
    EstimatedFee.objects.bulk_create(
        EstimatedFee(
            estimate=estimate,
            station_id=station_id,
            currency=currency,
            amount_minor=total.charged_minor + total.adjustments_minor,
            fee_minor=total.fee_minor,
            holders_minor=total.holders_minor,
            suspense_minor=total.suspense_minor,
        )
        for (station_id, currency), total in tally.stations.items()
    )
    songs = (
        EstimatedSuspense(
            estimate=estimate,
            song_id=song_id,
            right=right,
            cause=cause,
            currency=currency,
            amount_minor=amount_minor,
        )
        for (song_id, right, cause, currency), amount_minor in suspense.items()
    )
    EstimatedSuspense.objects.bulk_create(songs, batch_size=BATCH_SIZE)
