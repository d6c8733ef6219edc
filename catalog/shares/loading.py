"""Shares as a table."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import ROUND_DOWN, Decimal
from pathlib import Path
from typing import IO, Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from catalog.batches import fetch_in
from catalog.models import BEGINNING, Revision, Role, Share, Song
from catalog.shares.previewing import preview_money
from catalog.shares.setting import (
    PLACES,
    WHOLE,
    Part,
    SetKey,
    Sets,
    changes_among,
    faults,
    holder_keys,
    set_shares,
    stored_sets,
)
from catalog.songs.fields import parse_name
from catalog.text.identifiers import parse_isrc
from portal.models import User
from portal.previews import MoneyMove
from portal.tables import Column, ReadOptions, Row, Table, TableError, cells, read_table

_RIGHTS = {
    "recording": ["master", "sound recording", "neighbouring", "neighboring"],
    "composition": ["work", "publishing", "musical work"],
}
_ROLES = {
    "label": ["record label"],
    "artist": ["performer", "singer", "band", "musician", "featured artist", "featured"],
    "writer": ["composer", "author", "lyricist", "songwriter", "arranger"],
    "publisher": ["sub-publisher"],
    "producer": [],
    "other": [],
}
COLUMNS = (
    Column("isrc", parse_isrc, synonyms=("isrc code",)),
    Column("right", cells.choice(_RIGHTS), required=True, synonyms=("rights", "right type")),
    Column("holder", parse_name, required=True, synonyms=("rights holder", "payee", "name")),
    Column("role", cells.choice(_ROLES)),
    Column("percent", cells.percent, required=True, synonyms=("share", "percentage", "split", "%")),
    Column("from", cells.day, synonyms=("valid from", "start date", "effective from", "since")),
    Column("disputed", cells.boolean),
    Column("airtally_id", UUID),
)
HEADER = [column.name for column in COLUMNS]


class Loading(NamedTuple):
    """What a table would do."""

    sets: Sets  # as they are to be. One without parts is removed
    changes: Sets
    unlisted: int  # stored sets that stay, of songs to which the table adds one

    @property
    def removed(self) -> list[SetKey]:
        return [key for key, parts in self.sets.items() if not parts]

    def money(self, actor: User | None) -> list[MoneyMove]:
        song_ids = {key.song.pk for key in self.changes}
        return preview_money(song_ids, lambda: set_shares(actor, self.changes))

    def summary(self) -> str:
        removed = len(self.removed)
        counts = {
            "changed": len(self.changes) - removed,
            "same": len(self.sets) - len(self.changes),
        }
        sentences = [_("Sets of shares: %(changed)d changed, %(same)d unchanged.") % counts]
        if removed:
            sentences.append(ngettext("%d is removed.", "%d are removed.", removed) % removed)
        totals = (sum(part.percent for part in parts) for parts in self.sets.values() if parts)
        if short := sum(total < WHOLE for total in totals):
            text = ngettext(
                "%d is short of 100%%: the rest goes to suspense.",
                "%d are short of 100%%: the rest goes to suspense.",
                short,
            )
            sentences.append(text % short)
        if self.unlisted:
            text = ngettext(
                "%d set of another date or right stays: load with “replace” to remove it.",
                "%d sets of other dates or rights stay: load with “replace” to remove them.",
                self.unlisted,
            )
            sentences.append(text % self.unlisted)
        return " ".join(sentences)


def load_command(
    path: Path, options: ReadOptions, replace: bool = False, dry_run: bool = False
) -> str:
    if not dry_run:
        return load_shares(None, path, options, replace)
    loading = plan_loading(None, path, options, replace)
    lines = [f"Dry run, nothing written. {loading.summary()}"]
    lines += [f"remove {key}" for key in loading.removed]
    moves = [
        f"{payee}: {closed:+} {currency} of closed months, {running:+} of open ones"
        for payee, currency, closed, running in loading.money(None)
    ]
    return "\n".join(lines + (moves or ["No money moves."]))


@transaction.atomic
def load_shares(
    actor: User | None, source: Path | IO[bytes], options: ReadOptions, replace: bool = False
) -> str:
    Revision.lock()
    loading = plan_loading(actor, source, options, replace)
    set_shares(actor, loading.sets)
    return loading.summary()


def plan_loading(
    actor: User | None, source: Path | IO[bytes], options: ReadOptions, replace: bool
) -> Loading:
    """Each set in the table replaces the stored set of its song, right and date.

    With `replace`, the table's songs keep no other set.
    """
    table = read_table(source, COLUMNS, options)
    if not {"isrc", "airtally_id"} & set(table.columns):
        raise TableError.because(_("the header has no column isrc"))
    sets = _gather(table, list(table), actor)
    table.check()
    stored = stored_sets(key.song for key in sets)
    if replace:
        sets |= {key: [] for key in stored if key not in sets}
    gaining = {key.song for key in sets if key not in stored}
    unlisted = sum(key not in sets and key.song in gaining for key in stored)
    return Loading(sets, changes_among(sets, stored), unlisted)


def _gather(table: Table, rows: list[Row], actor: User | None) -> dict[SetKey, list[Part]]:
    labels = None if not actor or actor.is_operator else {label.pk for label in actor.labels.all()}
    by_isrc = Song.objects.by_isrc(row["isrc"] for row in rows)
    with_uid = fetch_in(Song.objects.current(), "uid", (row["airtally_id"] for row in rows))
    by_uid = {song.uid: song for song in with_uid}
    grouped: dict[SetKey, list[Row]] = defaultdict(list)
    for row in rows:
        song = by_isrc.get(row["isrc"]) if row["isrc"] else by_uid.get(row["airtally_id"])
        if song and (labels is None or song.label_id in labels):
            grouped[SetKey(song, row["right"], row["from"] or BEGINNING)].append(row)
        elif row["isrc"]:
            cause = _("no song in the catalogue has the ISRC %(isrc)s") % {"isrc": row["isrc"]}
            table.refuse(row.number, "isrc", cause)
        else:
            table.refuse(row.number, "isrc", _("give an ISRC, or the airtally_id of a song"))
    sets = {key: [*map(_part, members)] for key, members in grouped.items()}
    keys = holder_keys(sets.values())
    for key, parts in sets.items():
        for place, column, cause in faults(parts, keys):
            table.refuse(grouped[key][place].number, column, cause)
    return sets


def _part(row: Row) -> Part:
    percent = row["percent"]
    if 0 < percent < WHOLE:  # a spreadsheet's third has fifteen places; three must fit in 100
        percent = percent.quantize(Decimal(10) ** -PLACES, ROUND_DOWN)
    return Part(row["holder"], row["role"] or Role.OTHER, percent, bool(row["disputed"]))


def export_shares(period: date | None = None) -> tuple[list[str], Iterator[list[Any]]]:
    return [*HEADER, "title"], share_rows(Share.objects.all())


def share_rows(shares: QuerySet[Share]) -> Iterator[list[Any]]:
    shares = shares.filter(song__merged_into=None).select_related("song", "holder")
    for share in shares.order_by("song", "right", "valid_from", "pk").iterator():
        yield [
            *(share.song.isrc, share.right, share.holder.name, share.role),
            share.percent.normalize() + 0,
            None if share.valid_from == BEGINNING else share.valid_from,
            "yes" if share.disputed else "",
            *(str(share.song.uid), share.song.title),
        ]
