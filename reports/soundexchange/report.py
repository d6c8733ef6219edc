"""A station's Report of Use, in the layout that SoundExchange takes."""

import re
from calendar import monthrange
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from django.db.models import Count
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Song
from catalog.text.identifiers import parse_isrc
from monitoring.models import Play, Station
from monitoring.times import midnight, next_month
from portal.tables import Column, ReadOptions, cells, read_table

FIELDS = (
    "NAME_OF_SERVICE",
    "TRANSMISSION_CATEGORY",
    "FEATURED_ARTIST",
    "SOUND_RECORDING_TITLE",
    "ISRC",
    "ALBUM_TITLE",
    "MARKETING_LABEL",
    "ACTUAL_TOTAL_PERFORMANCES",
    "AGGREGATE_TUNING_HOURS",
    "CHANNEL_OR_PROGRAM_NAME",
    "PLAY_FREQUENCY",
)
PERFORMANCE_COLUMNS = [
    Column("isrc", parse_isrc, required=True),
    Column("performances", cells.integer, required=True, synonyms=("actual total performances",)),
]


@dataclass(frozen=True)
class Declaration:
    """What only the station knows. A listener figure that it does not give stays empty."""

    category: str
    tuning_hours: Decimal | None
    performances: Mapping[int, int]  # by the song's id


class Report(NamedTuple):
    file_name: str
    content: bytes
    warnings: list[str]


def read_performances(source: Path | IO[bytes], options: ReadOptions) -> dict[int, int]:
    """Raises TableError."""
    table = read_table(source, PERFORMANCE_COLUMNS, options=options)
    rows = list(table)
    songs = Song.objects.by_isrc(row["isrc"] for row in rows)
    performances: dict[int, int] = {}
    for row in rows:
        song = songs.get(row["isrc"])
        if song is None:
            table.refuse(row.number, "isrc", "no song has this ISRC")
        elif song.pk in performances:
            table.refuse(row.number, "isrc", "an earlier row is about the same song")
        elif row["performances"] < 0:
            table.refuse(row.number, "performances", "cannot be negative")
        else:
            performances[song.pk] = row["performances"]
    table.check()
    return performances


def report_of_use(station: Station, month: date, declared: Declaration) -> Report:
    """One record for each piece of music with an accepted play in the station's own month."""
    last_day = month.replace(day=monthrange(month.year, month.month)[1])
    plays = Play.objects.counted().filter(
        channel__station=station,
        song__kind=Song.Kind.MUSIC,
        start__gte=midnight(month, station.zone),
        start__lt=midnight(next_month(month), station.zone),
    )
    counts = dict(plays.values_list("song").annotate(Count("pk")).order_by())
    songs = sorted(
        fetch_in(Song.objects.select_related("album", "label"), "pk", counts),
        key=lambda song: (song.artist_name, song.key, song.pk),
    )
    records = [
        (
            *(station.name, declared.category, song.artist_name, str(song), song.isrc),
            *(str(song.album or ""), str(song.label or "")),
            *(declared.performances.get(song.pk), declared.tuning_hours),
            *(station.name, counts[song.pk]),
        )
        for song in songs
    ]
    service = re.sub("[^A-Za-z0-9]", "", _ascii(station.name)) or "Service"
    content = "".join("|".join(map(_field, record)) + "\r" for record in [FIELDS, *records])
    return Report(
        f"{service}{month:%Y%m%d}-{last_day:%Y%m%d}.txt",
        content.encode("ascii"),
        _warnings(songs, declared),
    )


def _warnings(songs: Sequence[Song], declared: Declaration) -> list[str]:
    lacking = {
        _("Songs without a listener figure, which only the station can give: %d."): sum(
            declared.tuning_hours is None and song.pk not in declared.performances for song in songs
        ),
        _("Songs with neither an ISRC nor an album and a label: %d."): sum(
            not song.isrc and not (song.album and song.label) for song in songs
        ),
        _("Songs with listeners but no play that month, left out: %d."): len(
            declared.performances.keys() - {song.pk for song in songs}
        ),
    }
    warnings = [text % count for text, count in lacking.items() if count]
    return warnings if songs else [_("The station has no plays of music in that month.")]


def _field(value: str | int | Decimal | None) -> str:
    if isinstance(value, str):
        # The layout has no way to escape its own two marks.
        text = " ".join(re.sub(r"[|^\x00-\x1f\x7f]", " ", _ascii(value)).split())
        return f"^{text}^" if text else ""
    return "" if value is None else f"{Decimal(value):f}"


def _ascii(text: str) -> str:
    if text.isascii():
        return text
    return str(_romaniser().transliterate(text).encode("ascii", "replace").decode())


@cache
def _romaniser() -> Any:
    from icu import Transliterator

    return Transliterator.createInstance("si-si_Latn; Any-Latin; Latin-ASCII; [:Cf:] Remove")
