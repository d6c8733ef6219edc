"""Accepted plays as light rows, as a report goes through a month of them."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models.expressions import RawSQL

from catalog.models import Song
from monitoring.models import Play
from monitoring.models.plays import PlayQuerySet
from reports.compliance.unix_time import UnixSeconds

MUSIC = Song.Kind.MUSIC.value


class Aired(NamedTuple):
    id: int
    channel_id: int
    copy_of_id: int | None
    start_s: int
    end_s: int
    song_id: int
    kind: str
    country: str
    language: str


def read_aired(plays: PlayQuerySet) -> list[Aired]:
    """The songs are read apart: for a join, PostgreSQL would read the whole catalogue."""
    times = UnixSeconds("start"), UnixSeconds("end")
    rows = list(plays.accepted().values_list("pk", "channel", "copy_of", *times, "song"))
    songs = Song.objects.filter(pk__in=_listed({row[-1] for row in rows}))
    facts = {row[0]: row[1:] for row in songs.values_list("pk", "kind", "country", "language")}
    return [Aired._make(row + facts[row[-1]]) for row in rows]


def plays_with_ids(ids: Iterable[int]) -> PlayQuerySet:
    return Play.objects.filter(pk__in=_listed(ids)).select_related("song", "channel__station")


def _listed(ids: Iterable[int]) -> RawSQL:
    """The ids are written into the query, for SQLite limits the number of parameters."""
    return RawSQL(",".join(f"{pk:d}" for pk in ids) or "NULL", ())
