"""The adjustments that turn what was booked for a month into what is right for it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from reports.royalties.arithmetic.pricing import Entry
from reports.royalties.arithmetic.shares import Part

Key = tuple[date, str, date | None]  # within one song: tariff, currency, set of shares


def adjustments(booked: Iterable[Entry], correct: Iterable[Entry]) -> list[Entry]:
    """Both are one station's entries for one right; `booked` is in the order of booking."""
    before: dict[int | None, dict[Key, Entry]] = defaultdict(dict)
    for entry in booked:
        earlier = before[entry.song_id].get(_key(entry))
        before[entry.song_id][_key(entry)] = _combined(entry, earlier, 1) if earlier else entry
    after: dict[int | None, dict[Key, Entry]] = defaultdict(dict)
    for entry in correct:
        after[entry.song_id][_key(entry)] = entry
    return [
        adjustment
        for song_id in {**before, **after}
        for adjustment in _adjust_song(before[song_id], after[song_id])
    ]


def _adjust_song(before: dict[Key, Entry], after: dict[Key, Entry]) -> list[Entry]:
    differences = []
    for key in {**before, **after}:
        old = before.get(key)
        new = after.get(key) or _cancelled(before[key])
        difference = _combined(new, old, -1) if old else new
        parts = [part for part in difference.parts if part.amount_minor]
        if parts or difference.fee_minor or difference.suspense_minor:
            # Plays that moved to another tariff or set of shares correct the song's last charge.
            corrected = old or max(before.values(), key=lambda e: e.charge_id or 0, default=None)
            differences.append(
                difference._replace(
                    parts=parts,
                    reason=_reason(list(before.values()), list(after.values())),
                    suspense_cause=new.suspense_cause or (old.suspense_cause if old else ""),
                    charge_id=None,
                    corrects_id=corrected.charge_id if corrected else None,
                )
            )
    return differences


def _key(entry: Entry) -> Key:
    return entry.terms.valid_from, entry.terms.currency, entry.shares_from


def _cancelled(entry: Entry) -> Entry:
    parts = [part._replace(amount_minor=0) for part in entry.parts]
    return entry._replace(
        airings=(),
        plays=0,
        duration_ms=0,
        background_plays=0,
        background_ms=0,
        amount_minor=0,
        fee_minor=0,
        parts=parts,
        suspense_minor=0,
    )


def _combined(entry: Entry, other: Entry, sign: int) -> Entry:
    """`entry` with the other's figures added or taken away."""
    parts = {part.holder_id: part for part in entry.parts}
    for holder_id, percent, amount_minor in other.parts:
        # A booked adjustment lists only the holders it changed; a correct charge lists them all.
        absent = Part(holder_id, percent if sign > 0 else Decimal(0), 0)
        own = parts.get(holder_id, absent)
        parts[holder_id] = own._replace(amount_minor=own.amount_minor + sign * amount_minor)
    return entry._replace(
        plays=entry.plays + sign * other.plays,
        duration_ms=entry.duration_ms + sign * other.duration_ms,
        background_plays=entry.background_plays + sign * other.background_plays,
        background_ms=entry.background_ms + sign * other.background_ms,
        amount_minor=entry.amount_minor + sign * other.amount_minor,
        fee_minor=entry.fee_minor + sign * other.fee_minor,
        parts=list(parts.values()),
        suspense_minor=entry.suspense_minor + sign * other.suspense_minor,
    )


def _reason(before: list[Entry], after: list[Entry]) -> str:
    """The first of a song's inputs that differs."""
    standing = [entry for entry in before if entry.plays or entry.amount_minor]
    old_terms, new_terms = ({entry.terms for entry in side} for side in (standing, after))
    old_use, new_use = (
        (sum(entry.plays for entry in side), sum(entry.duration_ms for entry in side))
        for side in (standing, after)
    )
    if old_terms != new_terms and (
        (old_terms - new_terms and new_terms - old_terms) or (old_use == new_use != (0, 0))
    ):
        return "tariff"
    if old_use != new_use or _discounted(standing) != _discounted(after):
        return "plays"
    old_pools, new_pools = (
        {(e.pool_minor, e.terms.weigh(e.pool_ms, e.pool_background_ms)) for e in side}
        for side in (standing, after)
    )
    old_amount, new_amount = (sum(e.amount_minor for e in side) for side in (standing, after))
    if old_use == (0, 0) or (old_pools != new_pools and old_amount != new_amount):
        return "pool"
    return "shares"


def _discounted(entries: list[Entry]) -> tuple[int, int]:
    """The background plays and their milliseconds, where a tariff tells them from the rest."""
    priced = [entry for entry in entries if entry.terms.background_percent != 100]
    return sum(e.background_plays for e in priced), sum(e.background_ms for e in priced)
