"""Stores a log's rows, each once however many logs hold it."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.db.models import Exists, OuterRef

from catalog.batches import batched, fetch_in
from catalog.text import zawgyi
from catalog.text.folding import search_text
from reports.compliance.logs.reading import LogRow, ReadLog
from reports.compliance.models import Entry, Log, LogTitle, Variant

BATCH = 2000


class Wording(NamedTuple):
    """What a log says of an entry: the fields that Entry and Variant have in common."""

    title_id: int
    start_s: int
    precision_s: int
    repeat_s: int
    duration_s: int | None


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
    earlier = _Earlier(log.channel_id, rows)
    known, new, variants = [], [], []
    for row, wording in zip(rows, _wordings(log, rows, precision_s), strict=True):
        if claimed := earlier.claim(row, precision_s):
            entry_id, stored = claimed
            known.append(entry_id)
            if wording != stored:
                variants.append(Variant(entry_id=entry_id, log=log, **wording._asdict()))
        else:
            new.append(Entry(channel_id=log.channel_id, **wording._asdict()))
    Entry.objects.bulk_create(new, batch_size=BATCH)
    Variant.objects.bulk_create(variants, batch_size=BATCH)
    holding = Entry.logs.through
    for ids in batched([*known, *(entry.pk for entry in new)], BATCH):
        holding.objects.bulk_create(holding(entry_id=pk, log_id=log.pk) for pk in ids)
    return len(known)


def is_stored_as_written(log: Log, rows: list[LogRow], precision_s: int) -> bool:
    """Release 0.1.0 kept only the first wording of an entry, even after that log was removed."""
    own = log.entries.exclude(variants__log=log).values_list(*Wording._fields)
    stored = Counter([*own, *log.variants.values_list(*Wording._fields)])
    return stored == Counter(_wordings(log, rows, precision_s))


def release_entries(log: Log) -> None:
    """Call with the channel locked. What other logs hold too stays, in the words of one of them."""
    holdings = Entry.logs.through.objects
    others = holdings.filter(entry=OuterRef("pk")).exclude(log=log)
    for ids in batched(list(log.entries.filter(~Exists(others)).values_list("pk", flat=True))):
        Entry.objects.filter(pk__in=ids).delete()
    log.variants.all().delete()
    differs = Variant.objects.filter(entry=OuterRef("entry"), log=OuterRef("log"))
    unsupported = log.entries.filter(~Exists(others.filter(~Exists(differs))))
    variants = Variant.objects.filter(entry__in=unsupported).order_by("-log")
    oldest = {pk: Wording(*rest) for pk, *rest in variants.values_list("entry", *Wording._fields)}
    Entry.objects.bulk_create(
        (Entry(pk=pk, channel_id=log.channel_id, **each._asdict()) for pk, each in oldest.items()),
        batch_size=BATCH,
        update_conflicts=True,
        unique_fields=["pk"],
        update_fields=Wording._fields,
    )
    holdings.filter(log=log).delete()
    LogTitle.objects.filter(channel=log.channel_id, entries=None, variants=None).delete()


def _wordings(log: Log, rows: list[LogRow], precision_s: int) -> Iterator[Wording]:
    titles = _titles(log.channel_id, rows)
    for row in rows:
        title_id = titles[row.title, row.artist, row.isrc]
        yield Wording(title_id, row.start_s, precision_s, row.repeat_s, row.duration_s)


class _Earlier:
    """The entries of other logs, by minute and title. Each stands for one row of the new log."""

    def __init__(self, channel_id: int, rows: list[LogRow]) -> None:
        self._entries: dict[tuple[int, str], list[tuple[int, Wording]]] = defaultdict(list)
        entries = Entry.objects.filter(
            channel=channel_id, start_s__range=(rows[0].start_s - 60, rows[-1].start_s + 60)
        ).order_by("start_s", "pk")
        for pk, title, isrc, *fields in entries.values_list(
            "pk", "title__title", "title__isrc", *Wording._fields
        ):
            wording = Wording(*fields)
            self._entries[wording.start_s // 60, _key(title, isrc)].append((pk, wording))

    def claim(self, row: LogRow, precision_s: int) -> tuple[int, Wording] | None:
        if not self._entries:
            return None
        same_minute = self._entries.get((row.start_s // 60, _key(row.title, row.isrc)), [])
        for place, (_pk, theirs) in enumerate(same_minute):
            if abs(theirs.start_s - row.start_s) <= max(precision_s, theirs.precision_s):
                return same_minute.pop(place)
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
