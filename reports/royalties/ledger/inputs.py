"""Load what a station's month is priced from."""

import hashlib
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db.models import FloatField
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Share, Song
from monitoring.airings.keeping import plays_of
from monitoring.models import Station
from monitoring.times import midnight, next_month
from reports.royalties.arithmetic.pricing import Airing, Terms
from reports.royalties.arithmetic.shares import ShareSet, Stake
from reports.royalties.models import Tariff
from reports.royalties.months import month_bounds


class ShareBook:
    """Every set of shares of the songs asked for, each read once however many stations play it."""

    def __init__(self) -> None:
        self._sets: dict[str, dict[int, list[ShareSet]]] = defaultdict(dict)

    def of(self, right: str, song_ids: Collection[int], before: date) -> dict[int, list[ShareSet]]:
        known = self._sets[right]
        if missing := [song_id for song_id in song_ids if song_id not in known]:
            known |= _read_shares(right, missing)
        return {
            song_id: [each for each in known[song_id] if (each.valid_from or date.min) < before]
            for song_id in sorted(song_ids)
        }


def _read_shares(right: str, song_ids: list[int]) -> dict[int, list[ShareSet]]:
    rows = Share.objects.filter(right=right).values_list(
        "song", "valid_from", "holder", "holder__name", "percent", "disputed"
    )
    stakes: dict[tuple[int, date], list[Stake]] = defaultdict(list)
    for song_id, valid_from, *stake in fetch_in(rows, "song", song_ids):
        stakes[song_id, valid_from].append(Stake._make(stake))
    sets: dict[int, list[ShareSet]] = {song_id: [] for song_id in song_ids}
    for (song_id, valid_from), members in sorted(stakes.items()):
        try:
            sets[song_id].append(ShareSet.of(valid_from, members))
        except ValueError:
            raise ValidationError(
                _("The %(right)s shares of “%(song)s” come to more than 100%%."),
                params={"right": right, "song": Song.objects.get(pk=song_id)},
            ) from None
    return sets


@dataclass(frozen=True)
class MonthInputs:
    airings_by_day: dict[date, list[Airing]]
    tariffs: dict[str, list[Terms]]  # by right
    shares: dict[str, dict[int, list[ShareSet]]]  # by right and song

    def digest(self) -> str:
        shares = [
            (right, song_id, str(each.valid_from), each.holder_ids, each.weights)
            for right, songs in self.shares.items()
            for song_id, sets in songs.items()
            for each in sets
        ]
        digest = hashlib.sha256(repr((self.tariffs, shares)).encode())
        for day, airings in sorted(self.airings_by_day.items()):
            digest.update(day.isoformat().encode())
            digest.update(array("q", [number for airing in airings for number in airing[:4]]))
            digest.update(bytes(airing.background for airing in airings))
        return digest.hexdigest()


def read_inputs(station: Station, month: date, share_book: ShareBook) -> MonthInputs:
    after = next_month(month)
    tariffs: dict[str, list[Terms]] = {}
    for tariff in station.tariffs.filter(valid_from__lt=after).order_by("right", "valid_from"):
        tariffs.setdefault(tariff.right, []).append(terms_of(tariff))
    airings_by_day = _read_airings(station, month) if tariffs else {}
    song_ids = {airing.song_id for airings in airings_by_day.values() for airing in airings}
    shares = {right: share_book.of(right, song_ids, after) for right in tariffs}
    return MonthInputs(airings_by_day, tariffs, shares)


def terms_of(tariff: Tariff) -> Terms:
    return Terms(
        valid_from=tariff.valid_from,
        currency=tariff.currency,
        basis=tariff.basis,
        rate=tariff.amount,
        min_seconds=tariff.min_seconds,
        fee_percent=tariff.fee_percent,
        holdback_percent=tariff.holdback_percent,
        background_percent=tariff.background_percent,
    )


def _read_airings(station: Station, month: date) -> dict[date, list[Airing]]:
    start, end = month_bounds(month, station.zone)
    # A start is rounded to the ms before it is given its day, so the edges are read too.
    plays = (
        plays_of(station.pk)
        .counted()
        .filter(start__range=(start - timedelta(milliseconds=1), end), song__kind=Song.Kind.MUSIC)
    )
    # As a float, a length skips Django's slow decimal conversion and is still exact to the ms.
    rows = plays.values_list("start", Cast("seconds", FloatField()), "pk", "song", "background")
    airings = sorted(
        Airing(round(began.timestamp() * 1000), round(seconds * 1000), pk, song, background)
        for began, seconds, pk, song, background in rows
    )
    days = [month + timedelta(days=n) for n in range((next_month(month) - month).days + 1)]
    midnights_ms = [round(midnight(day, station.zone).timestamp() * 1000) for day in days]
    by_day: dict[date, list[Airing]] = defaultdict(list)
    for airing in airings:
        if midnights_ms[0] <= airing.start_ms < midnights_ms[-1]:
            by_day[days[bisect_right(midnights_ms, airing.start_ms) - 1]].append(airing)
    return by_day
