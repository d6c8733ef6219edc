"""Give the closes of release 0.1.0 the songs' names that their documents printed.

That release kept those names in the documents alone. Their CSV files have no ids, so a row is
matched to its charge by its figures. A song that no file settles keeps the name that it has today.
"""

import csv
import hashlib
import io
import logging
from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import migrations

from catalog.text.folding import name_key, search_text
from portal.tables.formulas import unshield
from reports.royalties.guards import install_guards, remove_guards

logger = logging.getLogger(__name__)

Figures = tuple[str | int, ...]  # month, right, reason, plays and milliseconds


class Names(NamedTuple):
    isrc: str
    title: str  # with the version
    artist: str


def recover(apps: Any, editor: Any) -> None:
    Song, StatedSong = apps.get_model("catalog", "Song"), apps.get_model("reports", "StatedSong")
    remove_guards(editor.connection)
    for period in apps.get_model("reports", "Period").objects.filter(songs=None):
        songs = list(Song.objects.filter(pk__in=period.charges.values("song")))
        printed = printed_names(apps, period, {song.pk: names_today(song) for song in songs})
        StatedSong.objects.bulk_create(
            (
                StatedSong(period=period, song=song, **fields(song, printed.get(song.pk)))
                for song in songs
            ),
            batch_size=500,
        )
    install_guards(editor.connection)


def names_today(song: Any) -> Names:
    title = f"{song.title} ({song.version})" if song.version else song.title
    return Names(song.isrc, title, song.artist_name)


def fields(song: Any, printed: Names | None) -> dict[str, str]:
    if printed is None or printed == names_today(song):
        copied = ("title", "version", "isrc", "artist_name", "key", "search_text")
        return {name: getattr(song, name) for name in copied}
    title = printed.title.removesuffix(f" ({song.version})")
    return {
        "title": title,
        "version": song.version if title != printed.title else "",
        "isrc": printed.isrc,
        "artist_name": printed.artist,
        "key": name_key(title),
        "search_text": search_text(*printed),
    }


def printed_names(apps: Any, period: Any, today: dict[int, Names]) -> dict[int, Names]:
    """By song id. Fee statements come first, since a few of them name nearly every song."""
    files = apps.get_model("documents", "DocumentFile").objects.filter(
        format="csv", document__period=period, document__kind__in=("fees", "statement")
    )
    settled: dict[int, Names] = {}
    candidates: dict[int, set[Names]] = {}
    for stored in files.select_related("document").order_by("document__kind", "pk"):
        if len(settled) == len(today):
            break
        charges = [
            (song_id, figures)
            for song_id, figures in charges_of(period, stored.document)
            if song_id not in settled
        ]
        rows = names_by_figures(stored) if charges else {}
        for song_id, figures in charges:
            if alike := rows.get(figures):
                candidates[song_id] = candidates.get(song_id, alike) & alike
        settle(candidates, today, settled)
    return settled


def charges_of(period: Any, document: Any) -> list[tuple[int, Figures]]:
    charges = period.charges.exclude(song=None)
    if statement := document.statement:
        lines = period.lines.filter(holder=statement.holder_id, currency=statement.currency)
        charges = charges.filter(pk__in=lines.values("charge"))
    else:
        fees = document.fee_statement
        charges = charges.filter(station=fees.station_id, currency=fees.currency)
        charges = charges.filter(reason="") | charges.exclude(amount_minor=0)
    rows = charges.values_list("song", "month", "right", "reason", "plays", "duration_ms")
    return [(song_id, (str(month), *figures)) for song_id, month, *figures in rows]


def names_by_figures(stored: Any) -> dict[Figures, set[Names]]:
    try:
        with stored.file.open("rb") as stream:
            content = stream.read()
    except OSError:
        content = b""
    if hashlib.sha256(content).hexdigest() != stored.sha256:
        logger.warning(
            "%s is missing or damaged: no song's name is taken from it", stored.file.name
        )
        return {}
    found: dict[Figures, set[Names]] = defaultdict(set)
    for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")):
        use = int(row["plays"]), int(Decimal(row["seconds"]) * 1000)
        if row["title"]:
            names = Names._make(unshield(row[column]) for column in Names._fields)
            found[row["month"], row["right"], row["adjustment"], *use].add(names)
    return found


def settle(
    candidates: dict[int, set[Names]], today: dict[int, Names], settled: dict[int, Names]
) -> None:
    """Of songs with the same figures, each takes the printed names that are most like its own."""
    for song_id in [song_id for song_id in candidates if today[song_id] in candidates[song_id]]:
        settled[song_id] = today[song_id]
        del candidates[song_id]
    taken = set(settled.values())
    for same in (*Names._fields, None):
        for song_id, possible in list(candidates.items()):
            free = possible - taken or possible
            if same:
                own = getattr(today[song_id], same)
                free = {names for names in free if own and getattr(names, same) == own}
            if len(free) == 1:
                (settled[song_id],) = free
                taken |= free
                del candidates[song_id]


class Migration(migrations.Migration):
    dependencies = [("documents", "0001_initial"), ("reports", "0004_state_songs")]

    operations = [migrations.RunPython(recover, migrations.RunPython.noop)]
