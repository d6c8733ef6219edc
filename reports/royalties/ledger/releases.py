"""Price the release of what a pool holds: out of suspense, and to songs or back to the station."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reports.royalties.arithmetic.corrections import adjustments
from reports.royalties.arithmetic.pricing import Entry, share_out
from reports.royalties.ledger.inputs import MonthInputs, ShareBook, read_inputs
from reports.royalties.models import PoolRelease, Reason


class ReleaseInputs(NamedTuple):
    release: PoolRelease
    plays: MonthInputs | None  # of the month that shares the money

    def digest(self) -> str:
        release, plays = self
        return repr(
            (release.right, release.currency, release.amount_minor, plays and plays.digest())
        )


def read_release(release: PoolRelease, share_book: ShareBook) -> ReleaseInputs:
    month = release.plays_of
    return ReleaseInputs(
        release, read_inputs(release.station, month, share_book) if month else None
    )


def price_release(inputs: ReleaseInputs, priced: Iterable[Entry]) -> list[Entry]:
    """`priced` is the pool's own month. Money that no play can take stays in suspense."""
    release, plays = inputs
    entries: list[Entry] = []
    left_minor = release.amount_minor
    for held in held_in(priced, release.currency):
        amount_minor = min(held.amount_minor, left_minor)
        left_minor -= amount_minor
        shared = []
        if plays and release.right in plays.shares:
            shares = plays.shares[release.right]
            shared = share_out(held.terms, amount_minor, plays.airings_by_day, shares)
        if shared or not plays:
            entries.append(held._replace(amount_minor=-amount_minor, suspense_minor=-amount_minor))
            # These plays are counted by the charges of their own month.
            entries += [
                entry._replace(plays=0, duration_ms=0, background_plays=0, background_ms=0)
                for entry in shared
            ]
    return entries


def held_in(entries: Iterable[Entry], currency: str) -> list[Entry]:
    """The parts of pools that reached no song: one for each tariff that has any."""
    return [each for each in entries if each.song_id is None and each.terms.currency == currency]


def release_adjustments(booked: Sequence[Entry], correct: Iterable[Entry]) -> list[Entry]:
    """`booked` is all of the month's, of which only the releases are compared."""
    released = [entry for entry in booked if entry.reason == Reason.RELEASE]
    held = {entry.terms: entry.charge_id for entry in booked if not (entry.song_id or entry.reason)}
    return [
        entry._replace(
            reason=Reason.RELEASE.value,
            corrects_id=entry.corrects_id or (None if entry.song_id else held.get(entry.terms)),
        )
        for entry in adjustments(released, correct)
    ]
