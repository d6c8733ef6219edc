"""Keeps the stored airings in line with the plays.

Whoever adds, changes or deletes plays regroups them in the same transaction, and holds their
station's lock: `lock_channel` takes it.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet

from catalog.batches import batched
from monitoring.airings.grouping import LONGEST_BREAK_S, Testimony, runs_of
from monitoring.airings.overlap import CHANNEL_DELAY_S, Window
from monitoring.airings.placing import Place, digest_of, place_as_before, place_plays
from monitoring.airings.rows import link_copies, read_testimonies, taken_fields
from monitoring.models import Channel, FormerCount, Play
from monitoring.models.plays import PlayQuerySet
from monitoring.times import from_unix

# Enough for two usual songs, so that the plays seldom have to be read twice.
FIRST_REACH_S = 900


class Misplaced(NamedTuple):
    play: Testimony
    stored: Place
    right: Place


def regroup_between(station_id: int, start: datetime, end: datetime) -> None:
    """After a change to plays that lay, or now lie, between these times."""
    first_s, last_s = (
        start.timestamp() - LONGEST_BREAK_S - CHANNEL_DELAY_S,
        end.timestamp() + CHANNEL_DELAY_S,
    )
    plays, margin_s = plays_of(station_id), FIRST_REACH_S
    while True:
        stored: dict[int, Place] = {}
        near = plays.touching(from_unix(first_s - margin_s), from_unix(last_s + margin_s))
        runs = [
            run
            for run in runs_of(read_testimonies(near, stored))
            if _reach_back_s(run) <= last_s and _reach_s(run) >= first_s
        ]
        # A run must be seen whole, with the room around it in which it might go on.
        room = Window(first_s, last_s).widened(margin_s - LONGEST_BREAK_S)
        if all(room.holds(Window(_reach_back_s(run), _reach_s(run))) for run in runs):
            break
        margin_s *= 4
    _store(list(_misplaced(runs, stored)))


def regroup_around(play: Play) -> None:
    regroup_between(play.channel.station_id, play.start, play.end)


def regroup_station(station_id: int, song_id: int | None = None) -> None:
    """All of its plays, or all of one song."""
    plays = plays_of(station_id)
    _store(find_misplaced(plays.filter(song=song_id) if song_id else plays))


def plays_of(station_id: int) -> PlayQuerySet:
    """The channels are named by id, so that their index is used."""
    channel_ids = Channel.objects.filter(station=station_id).values_list("pk", flat=True)
    return Play.objects.filter(channel__in=list(channel_ids))


def find_misplaced(plays: QuerySet[Play]) -> list[Misplaced]:
    """Among one station's plays, which must be whole runs."""
    stored: dict[int, Place] = {}
    return list(_misplaced(runs_of(read_testimonies(plays, stored)), stored))


def _reach_back_s(run: list[Testimony]) -> float:
    return min(play.reach_back_s for play in run)


def _reach_s(run: list[Testimony]) -> float:
    return max(play.reach_s for play in run)


def _misplaced(runs: Iterable[list[Testimony]], stored: dict[int, Place]) -> Iterator[Misplaced]:
    for batch in batched(run for run in runs if len(run) > 1 or run[0].play_id in stored):
        digests = [digest_of(run) for run in batch]
        former = FormerCount.objects.in_bulk(digests)
        for run, digest in zip(batch, digests, strict=True):
            count = former.get(digest)
            places = place_as_before(run, count.leads) if count else place_plays(run)
            for play in run:
                was, right = stored.pop(play.play_id, Place()), places[play.play_id]
                if was != right:
                    yield Misplaced(play, was, right)


def _store(misplaced: list[Misplaced]) -> None:
    lead_of = {
        play.play_id: right.copy_of
        for play, stored, right in misplaced
        if stored.copy_of != right.copy_of
    }
    link_copies(Play.objects.all(), lead_of)
    for play, stored, right in misplaced:
        if (stored.status, stored.background) != (right.status, right.background):
            Play.objects.get(pk=play.play_id).change(**taken_fields(play, right))
