"""What a claim on suspense would take out of the money that is held."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from catalog.models import Holder, Song
from catalog.names import find_named
from catalog.shares.setting import Part
from monitoring.times import from_unix
from reports.royalties.arithmetic.money import split_by_largest_remainder
from reports.royalties.arithmetic.pricing import in_force
from reports.royalties.arithmetic.shares import NO_SHARES, ShareSet, split_charge
from reports.royalties.ledger.inputs import ShareBook
from reports.royalties.models import Basis, Charge
from reports.royalties.standing import Money, by_currency
from reports.royalties.suspense import grant_claim
from reports.royalties.tracing import HISTORY_FIELDS


class ClaimPreview(NamedTuple):
    holder: str
    is_new_holder: bool
    paid: list[Money]
    left: list[Money]  # in suspense afterwards
    first_missed_day: date | None  # of the held plays that aired before the claim begins


def preview_claim(song: Song, right: str, claim: Part, since: date) -> ClaimPreview:
    """From the booked plays, so that no station's month has to be priced. Changes nothing."""
    is_new_holder = not find_named(Holder, [claim.holder])
    before = _share_sets(song, right)
    with transaction.atomic():
        grant_claim(None, song, right, claim, since)
        after = _share_sets(song, right)
        holder = find_named(Holder, [claim.holder])[claim.holder]
        transaction.set_rollback(True)
    paid: Counter[str] = Counter()
    left: Counter[str] = Counter()
    days: list[date] = []
    for charge, amount_minor in _holding_charges(song, right):
        weights = _weights_by_day(charge)
        days += weights
        for sign, sets in ((-1, before), (1, after)):
            for shares, part_minor in _by_share_set(amount_minor, weights, sets):
                split = split_charge(part_minor, charge.fee_percent, shares)
                own = sum(part.amount_minor for part in split.parts if part.holder_id == holder.pk)
                paid[charge.currency] += sign * own
                if sets is after:
                    left[charge.currency] += split.suspense_minor
    return ClaimPreview(
        holder.name,
        is_new_holder,
        paid=by_currency((+paid).items()),
        left=by_currency((+left).items()),
        first_missed_day=min((day for day in days if day < since), default=None),
    )


def _share_sets(song: Song, right: str) -> list[ShareSet]:
    return ShareBook().of(right, [song.pk], date.max)[song.pk]


def _holding_charges(song: Song, right: str) -> Iterator[tuple[Charge, int]]:
    """The last row of each charge that has money in suspense, and its amount as adjusted."""
    histories = defaultdict(list)
    songs = Song.objects.filter(Q(pk=song.pk) | Q(merged_into=song))
    charges = Charge.objects.filter(song__in=songs, right=right).select_related("station")
    for charge in charges.order_by("pk"):
        histories[charge.is_release, *(getattr(charge, name) for name in HISTORY_FIELDS)].append(
            charge
        )
    for history in histories.values():
        if sum(charge.suspense_minor for charge in history):
            yield history[-1], sum(charge.amount_minor for charge in history)


def _weights_by_day(charge: Charge) -> Counter[date]:
    weights: Counter[date] = Counter()
    terms = charge.terms
    for start_ms, duration_ms, _play_id, background in charge.airings:
        day = from_unix(start_ms / 1000).astimezone(charge.station.zone).date()
        use = 1 if charge.basis == Basis.PLAY else duration_ms
        weights[day] += terms.weigh(use, use if background else 0)
    return weights


def _by_share_set(
    amount_minor: int, weights_by_day: Counter[date], sets: list[ShareSet]
) -> Iterator[tuple[ShareSet, int]]:
    weights: Counter[ShareSet] = Counter()
    for day, weight in sorted(weights_by_day.items()):
        weights[in_force(sets, day) or NO_SHARES] += weight
    return zip(weights, split_by_largest_remainder(amount_minor, [*weights.values()]), strict=True)
