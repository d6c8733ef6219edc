"""What pools held back or had no plays for, and the operator's release of it."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Holder
from monitoring.models import Station
from portal import audit
from portal.models import User
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.arithmetic.pricing import Entry, price_month
from reports.royalties.ledger.inputs import ShareBook, read_inputs
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.ledger.reckoning import booked_entries
from reports.royalties.ledger.releases import (
    held_in,
    price_release,
    read_release,
    release_adjustments,
)
from reports.royalties.models import Charge, Period, PoolRelease, Reason


class Pool(NamedTuple):
    station: Station
    month: date
    right: str
    currency: str

    @property
    def release(self) -> PoolRelease | None:
        return PoolRelease.objects.filter(**self._asdict()).first()


class Movement(NamedTuple):
    """What the next close would book of a release. Negative amounts are taken back."""

    rows: list[tuple[str, Decimal]]  # the holders, the largest first; then whoever else gets any
    total: Decimal  # out of the pool's suspense


def pool_breakdown() -> QuerySet[Any, Any]:
    """A row for each pool and closed month that holds money, or has a release."""
    same_pool = {name: OuterRef(name) for name in Pool._fields}
    is_release = Q(reason=Reason.RELEASE)
    parts = Charge.objects.filter(song=None)
    # A late play turns a pool without plays into one that holds a part back.
    latest = parts.filter(~is_release, **same_pool, tariff_from=OuterRef("tariff_from"))
    groups = parts.values(*Pool._fields, "station__name", "tariff_from").annotate(
        unshared_minor=Sum("suspense_minor", filter=~is_release, default=0),
        released_minor=-Sum("suspense_minor", filter=is_release, default=0),
        held_minor=Sum("suspense_minor"),
        last_charge=Max("pk"),
        cause=Subquery(latest.order_by("-pk").values("suspense_cause")[:1]),
        has_release=Exists(PoolRelease.objects.filter(**same_pool)),
    )
    return groups.filter(~Q(unshared_minor=0) | Q(has_release=True))


def preview_release(pool: Pool, plays_of: date | None) -> Movement:
    """Raises ValidationError if the pool cannot be released so."""
    return _movement(pool, _draft(pool, plays_of)[1])


@transaction.atomic
def release_pool(actor: User | None, pool: Pool, plays_of: date | None) -> PoolRelease:
    """Share what the pool holds by the station's plays of a closed month, or else give it back."""
    lock_ledger()
    release, _entries = _draft(pool, plays_of)
    release.save()
    audit.record(actor, "pool.release", release, **_described(release))
    return release


def preview_undoing(pool: Pool) -> Movement:
    _standing_release(pool)
    return _movement(pool, [])


@transaction.atomic
def undo_release(actor: User | None, pool: Pool) -> None:
    """The next close takes back whatever has been booked of it."""
    lock_ledger()
    release = _standing_release(pool)
    audit.record(actor, "pool.undo_release", release, **_described(release))
    release.delete()


def _standing_release(pool: Pool) -> PoolRelease:
    if release := pool.release:
        return release
    raise ValidationError(_("This pool is not released."))


def _draft(pool: Pool, plays_of: date | None) -> tuple[PoolRelease, list[Entry]]:
    for month in filter(None, (pool.month, plays_of)):
        if not Period.objects.filter(month=month).exists():
            raise ValidationError(_("%s is not closed yet.") % f"{month:%Y-%m}")
    if pool.release:
        raise ValidationError(_("This pool is released already. Undo that first."))
    share_book = ShareBook()
    inputs = read_inputs(pool.station, pool.month, share_book)
    tariffs, shares = inputs.tariffs.get(pool.right, []), inputs.shares.get(pool.right, {})
    priced = price_month(pool.month, inputs.airings_by_day, tariffs, shares)
    held_minor = sum(entry.amount_minor for entry in held_in(priced, pool.currency))
    if not held_minor:
        raise ValidationError(_("By its plays and tariff as they stand, this pool holds nothing."))
    release = PoolRelease(**pool._asdict(), amount_minor=held_minor, plays_of=plays_of)
    entries = price_release(read_release(release, share_book), priced)
    if not entries:
        cause = _("%(station)s has no plays in %(month)s that count for this pool.")
        raise ValidationError(cause % {"station": pool.station, "month": f"{plays_of:%Y-%m}"})
    return release, entries


def _movement(pool: Pool, correct: list[Entry]) -> Movement:
    booked = booked_entries(pool.station, pool.month, pool.right)
    in_currency = [entry for entry in booked if entry.terms.currency == pool.currency]
    entries = release_adjustments(in_currency, correct)
    holders: Counter[int] = Counter()
    for entry in entries:
        holders.update({part.holder_id: part.amount_minor for part in entry.parts})
    names = dict(fetch_in(Holder.objects.values_list("pk", "name"), "pk", holders))
    rows = sorted(
        ((names[pk], minor) for pk, minor in holders.items()), key=lambda row: (-abs(row[1]), row)
    )
    rows += [
        (_("Administration fee"), sum(entry.fee_minor for entry in entries)),
        (_("Songs' missing shares"), sum(each.suspense_minor for each in entries if each.song_id)),
        (_("Back to %s") % pool.station, -sum(entry.amount_minor for entry in entries)),
    ]
    return Movement(
        [(name, from_minor(minor, pool.currency)) for name, minor in rows if minor],
        from_minor(sum(minor for _name, minor in rows), pool.currency),
    )


def _described(release: PoolRelease) -> dict[str, object]:
    return {"amount": release.amount, "currency": release.currency, "plays_of": release.plays_of}
