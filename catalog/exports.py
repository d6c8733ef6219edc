"""The catalogue as a sheet that `ingest` reads back."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet

from catalog.batches import batched
from catalog.ingest.sheets import FILE_SEPARATOR, HEADER
from catalog.models import Master, Song
from catalog.songs.fields import describe_songs
from portal.models import User


def export_catalogue(period: date | None = None) -> tuple[list[str], Iterator[list[Any]]]:
    return HEADER, sheet_rows(Song.objects.current())


def sheet_rows(songs: QuerySet[Song], reader: User | None = None) -> Iterator[list[Any]]:
    """A row for each song, with the files that stand and that `reader` has sent."""
    masters = Master.objects.visible_to(reader) if reader else Master.objects.all()
    own = Song.objects.editable_by(reader) if reader else Song.objects.all()
    for ids in batched(songs.order_by("pk").values_list("pk", flat=True)):
        batch = Song.objects.filter(pk__in=ids).select_related("label", "album").order_by("pk")
        files: dict[int, list[str]] = {pk: [] for pk in ids}
        may_wait = set(own.filter(pk__in=ids).values_list("pk", flat=True))
        stored = masters.filter(song__in=ids)
        for pk, file_name in stored.standing().values_list("song", "file_name"):
            files[pk].append(file_name)
        may_wait -= set(stored.values_list("song", flat=True))
        for song, values in zip(batch, describe_songs(batch).values(), strict=True):
            first, *others = files[song.pk] or [song.expected_file if song.pk in may_wait else ""]
            values |= {
                "file": first,
                "other_files": FILE_SEPARATOR.join(others),
                "length": _clock(song.duration_s) if song.duration_s else "",
                "withdrawn": "yes" if song.withdrawn_at else "",
                "airtally_id": str(song.uid),
            }
            yield [values[name] for name in HEADER]


def _clock(seconds: float) -> str:
    """As 0:03:20.5, which no reader takes for thousands or for hours and minutes."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    fraction = f".{milliseconds % 1000:03d}".rstrip("0").rstrip(".")
    return f"{minutes // 60}:{minutes % 60:02d}:{milliseconds // 1000:02d}{fraction}"
