"""`airtally export plays`."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.db.models import Q

from monitoring.models import Play, Station
from monitoring.times import midnight, next_month

HEADER = (
    "channel", "isrc", "start", "seconds", "title", "master", "status",
    "artist", "station", "end", "ber", "origin", "background",
)  # fmt: skip


def export_plays(period: date | None) -> tuple[Sequence[str], Iterator[Sequence[object]]]:
    """A play belongs to the month in which it starts, by its station's clock."""
    plays = Play.objects.select_related("channel__station", "song", "master")
    if period:
        in_period = Q(pk__in=[])
        for station in Station.objects.all():
            in_period |= Q(
                channel__station=station,
                start__gte=midnight(period, station.zone),
                start__lt=midnight(next_month(period), station.zone),
            )
        plays = plays.filter(in_period)
    return HEADER, map(_row, plays.order_by("start", "channel", "pk").iterator(chunk_size=2000))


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
