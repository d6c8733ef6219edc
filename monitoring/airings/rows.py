"""Reads and writes the rows of plays in bulk. The migration to airings does so too."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import F, FloatField, QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

from catalog.batches import batched
from monitoring.airings.grouping import Testimony
from monitoring.airings.placing import Place

LINKS_AT_ONCE = 300


class _Row(NamedTuple):
    pk: int
    song_id: int
    channel_id: int
    origin: str
    start: datetime
    length_s: float
    master_start_s: float | None
    status: str
    status_alone: str | None
    verdict_at: datetime | None
    background: bool
    background_alone: bool | None
    background_marked: bool
    copy_of_id: int | None


def read_testimonies(plays: QuerySet[Any], places: dict[int, Place]) -> Iterator[Testimony]:
    """By song and start. Notes in `places` the stored place of each play that has one."""
    # As a float, a length skips Django's slow decimal conversion and is still exact to the ms.
    rows = plays.annotate(length_s=Cast("seconds", FloatField()))
    # The sum keeps PostgreSQL from walking the songs' index through every station's plays.
    rows = rows.order_by(F("song_id") + 0, "start")
    for row in map(_Row._make, rows.values_list(*_Row._fields).iterator(chunk_size=5000)):
        takes_mark = row.background_alone is not None
        if row.copy_of_id or row.status_alone or takes_mark:
            places[row.pk] = Place(
                row.copy_of_id,
                row.status if row.status_alone else None,
                row.background if takes_mark else None,
            )
        start_s = round(row.start.timestamp(), 3)
        yield Testimony(
            start_s=start_s,
            end_s=round(start_s + row.length_s, 3),
            channel_id=row.channel_id,
            origin=row.origin,
            status=row.status_alone or row.status,
            verdict_at=row.verdict_at,
            background=bool(row.background_alone if takes_mark else row.background),
            background_marked=row.background_marked,
            master_start_s=row.master_start_s,
            song_id=row.song_id,
            play_id=row.pk,
        )


def link_copies(plays: QuerySet[Any], lead_of: Mapping[int, int | None]) -> None:
    """`bulk_update` would spend longer on building its statements than they take to run."""
    for ids in batched(sorted(lead_of), LINKS_AT_ONCE):
        cases = " ".join(f"WHEN {pk:d} THEN {lead_of[pk] or 'NULL'}" for pk in ids)
        plays.filter(pk__in=ids).update(copy_of=RawSQL(f"CAST(CASE id {cases} END AS BIGINT)", ()))


def taken_fields(play: Testimony, place: Place) -> dict[str, object]:
    """The columns that show the airing's verdict and mark, and keep the play's own beside them."""
    return {
        "status": place.status or play.status,
        "status_alone": play.status if place.status else None,
        "background": play.background if place.background is None else place.background,
        "background_alone": None if place.background is None else play.background,
    }
