"""Stores a log's rows, each once however many logs hold it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator

from catalog.batches import batched, fetch_in
from catalog.text import zawgyi
from catalog.text.folding import search_text
from reports.compliance.logs.reading import LogRow, ReadLog
from reports.compliance.models import Entry, Log, LogTitle

BATCH = 2000


def digest_of(values: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(values)).encode()).hexdigest()


def distinct_rows(read: ReadLog) -> Iterator[LogRow]:
    """A row that is there twice may be two airings only if its time is not exact."""
    previous = None
    for row in read.rows:
        if row[:5] != previous or read.precision_s > 1 or row.repeat_s:
            yield row
        previous = row[:5]


def store_entries(log: Log, rows: list[LogRow], precision_s: int) -> int:
    """Call with the channel locked. Returns how many rows other logs already held."""
    titles = _titles(log.channel_id, rows)
    earlier = _Earlier(log.channel_id, rows)
    known, new = [], []
    for row in rows:
        if entry_id := earlier.claim(row, precision_s):
            known.append(entry_id)
            continue
        new.append(
            Entry(
                channel_id=log.channel_id,
                title_id=titles[row.title, row.artist, row.isrc],
                start_s=row.start_s,
                precision_s=precision_s,
                repeat_s=row.repeat_s,
                duration_s=row.duration_s,
            )
        )
    Entry.objects.bulk_create(new, batch_size=BATCH)
    holding = Entry.logs.through
    for ids in batched([*known, *(entry.pk for entry in new)], BATCH):
        holding.objects.bulk_create(holding(entry_id=pk, log_id=log.pk) for pk in ids)
    return len(known)


class _Earlier:
    """The entries of other logs, by minute and title. Each stands for one row of the new log."""

    def __init__(self, channel_id: int, rows: list[LogRow]) -> None:
        self._entries = defaultdict(list)
        entries = Entry.objects.filter(
            channel=channel_id, start_s__range=(rows[0].start_s - 60, rows[-1].start_s + 60)
        ).order_by("start_s", "pk")
        for pk, start_s, precision_s, title, isrc in entries.values_list(
            "pk", "start_s", "precision_s", "title__title", "title__isrc"
        ):
            self._entries[start_s // 60, _key(title, isrc)].append((pk, start_s, precision_s))

    def claim(self, row: LogRow, precision_s: int) -> int | None:
        if not self._entries:
            return None
        same_minute = self._entries.get((row.start_s // 60, _key(row.title, row.isrc)), [])
        for place, (pk, start_s, their_precision_s) in enumerate(same_minute):
            if abs(start_s - row.start_s) <= max(precision_s, their_precision_s):
                del same_minute[place]
                return int(pk)
        return None


def _key(title: str, isrc: str) -> str:
    return search_text(title) or title or isrc


def _titles(channel_id: int, rows: list[LogRow]) -> dict[tuple[str, str, str], int]:
    digests = {name: digest_of(name) for name in {(r.title, r.artist, r.isrc) for r in rows}}
    stored = LogTitle.objects.filter(channel=channel_id).values_list("digest", "pk")
    ids = dict(fetch_in(stored, "digest", digests.values()))
    new = LogTitle.objects.bulk_create(
        (
            LogTitle(
                channel_id=channel_id,
                digest=digest,
                title=title,
                artist=artist,
                isrc=isrc,
                search_text=search_text(*zawgyi.read(title), *zawgyi.read(artist), isrc),
            )
            for (title, artist, isrc), digest in digests.items()
            if digest not in ids
        ),
        batch_size=BATCH,
    )
    ids |= {title.digest: title.pk for title in new}
    return {name: ids[digest] for name, digest in digests.items()}
