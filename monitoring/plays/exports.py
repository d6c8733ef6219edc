"""`airtally export plays` and `airtally export airings`."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.db.models import Q

from catalog.batches import BATCH_SIZE
from monitoring.models import Play, Station
from monitoring.models.plays import PlayQuerySet
from monitoring.times import midnight, next_month

HEADER = (
    "channel", "isrc", "start", "seconds", "title", "master", "status",
    "artist", "station", "end", "ber", "origin", "background",
)  # fmt: skip
AIRINGS_HEADER = (
    "station", "isrc", "title", "start", "seconds", "status", "source",
    "artist", "end", "background", "channels", "id",
)  # fmt: skip

Export = tuple[Sequence[str], Iterator[Sequence[object]]]


def export_plays(period: date | None) -> Export:
    return HEADER, map(_row, _of_period(Play.objects.select_related("master"), period))


def export_airings(period: date | None) -> Export:
    return AIRINGS_HEADER, map(
        _airing_row, _of_period(Play.objects.airings().with_copies(), period)
    )


def _of_period(plays: PlayQuerySet, period: date | None) -> Iterator[Play]:
    """A play belongs to the month in which it starts, by its station's clock."""
    if period:
        in_period = Q(pk__in=[])
        for station in Station.objects.all():
            in_period |= Q(
                channel__station=station,
                start__gte=midnight(period, station.zone),
                start__lt=midnight(next_month(period), station.zone),
            )
        plays = plays.filter(in_period)
    plays = plays.select_related("channel__station", "song").order_by("start", "channel", "pk")
    return plays.iterator(chunk_size=BATCH_SIZE)


def _airing_row(airing: Play) -> Sequence[object]:
    return (
        airing.channel.station.name,
        airing.song.isrc,
        airing.song.title,
        _iso(airing.local_start),
        airing.seconds,
        airing.status,
        airing.airing_source,
        airing.song.artist_name,
        _iso(airing.local_end),
        airing.background,
        "; ".join(airing.airing_channels),
        airing.pk,
    )


def _row(play: Play) -> Sequence[object]:
    return (
        play.channel.name,
        play.song.isrc,
        _iso(play.local_start),
        play.seconds,
        play.song.title,
        play.master.file_name if play.master else "",
        play.status,
        play.song.artist_name,
        play.channel.station.name,
        _iso(play.local_end),
        "" if play.ber is None else f"{play.ber:.3f}",
        play.origin,
        play.background,
    )


def _iso(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")
