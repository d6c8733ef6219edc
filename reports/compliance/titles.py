"""Keeps each logged title tied to the songs that it stands for today."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import F, Min, Q

from catalog.batches import batched, fetch_in
from catalog.models import Credit, Master, Song
from monitoring.channels.locking import lock_channel
from reports.compliance.models import CatalogueStamp, ComparedDay, Entry, LogTitle
from reports.compliance.unix_time import DAY_S

if TYPE_CHECKING:
    from reports.compliance.comparing.lookup import SongLookup

RESOLVED = ("song_ids", "song", "listened_since")


def resolve_titles(channel_ids: Iterable[int]) -> None:
    """Only the days that hold a title whose meaning has changed are compared again."""
    stamp = CatalogueStamp.current()
    # Two ranges, unlike "not equal", are answered from the index.
    behind = LogTitle.objects.filter(Q(stamp__lt=stamp) | Q(stamp__gt=stamp))
    waiting = behind.filter(channel__in=channel_ids).values_list("channel", flat=True).distinct()
    for channel_id in list(waiting):
        titles = list(behind.filter(channel=channel_id))
        _resolve(titles, _lookup(stamp))
        with transaction.atomic():
            lock_channel(channel_id)
            for batch in batched(titles):
                _store(channel_id, batch, stamp)


@lru_cache(maxsize=1)
def _lookup(stamp: str) -> "SongLookup":
    from reports.compliance.comparing.lookup import Registered, SongLookup

    aliases = defaultdict(list)
    renamed = Credit.objects.filter(artist__aliases__isnull=False)
    for song_id, name in renamed.values_list("song", "artist__aliases__name"):
        aliases[song_id].append(name)
    rows = Song.objects.values_list("pk", "isrc", "title", "version", "artist_name")
    merged = Song.objects.filter(merged_into__isnull=False).values_list("pk", "merged_into")
    return SongLookup(
        (
            Registered(pk, isrc, title, version, [credit, *aliases.get(pk, ())])
            for pk, isrc, title, version, credit in rows.iterator(chunk_size=5000)
        ),
        dict(merged),
    )


def _resolve(titles: list[LogTitle], lookup: "SongLookup") -> None:
    found = [lookup.find(title.isrc, title.title, title.artist) for title in titles]
    masters = Master.objects.matchable().order_by().values_list("song").annotate(Min("created_at"))
    song_ids = (song_id for candidates in found for song_id in candidates.certain)
    since: dict[int, datetime] = dict(fetch_in(masters, "song", song_ids))
    for title, candidates in zip(titles, found, strict=True):
        title.song_ids = candidates.possible
        song_id = max(candidates.certain, key=since.__contains__, default=None)
        title.song_id, title.listened_since = song_id, since.get(song_id or 0)


def _store(channel_id: int, titles: list[LogTitle], stamp: str) -> None:
    stored = LogTitle.objects.filter(pk__in=[title.pk for title in titles])
    before = {pk: tuple(rest) for pk, *rest in stored.values_list("pk", *RESOLVED)}
    changed = [
        title
        for title in titles
        if title.pk in before
        and before[title.pk] != (title.song_ids, title.song_id, title.listened_since)
    ]
    LogTitle.objects.bulk_create(
        changed, update_conflicts=True, unique_fields=["pk"], update_fields=RESOLVED
    )
    stored.update(stamp=stamp)
    entries = Entry.objects.filter(title__in=changed)
    days = set(entries.values_list(F("start_s") / DAY_S, flat=True).distinct())
    for batch in batched({day + step for day in days for step in (-1, 0, 1)}):
        ComparedDay.objects.filter(channel=channel_id, day__in=batch).update(digest="")
