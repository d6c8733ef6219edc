"""Keeps the songs' gaps, since finding them in a national catalogue takes over a second.

A page trusts what is stored only for songs that have not changed since, so it is never behind.
"""

import time
from collections.abc import Callable
from functools import cached_property, partial

from django.db import transaction
from django.db.models import Count, Min, Q, QuerySet
from django.utils import timezone

from catalog.models import Share, Song
from portal.models import User
from reports.airplay import locking
from reports.airplay.health import gaps
from reports.airplay.models import Recheck, StoredGap

SONGS_AT_ONCE = 500
WORKER_WAIT_S = 50  # the next run is due by then
# Stored for either case, so that a new tariff changes nothing that is stored.
SHORT_IF_CHARGED = {False: "shares_short", True: "short_or_unwritten"}
STORED: dict[str, Callable[[QuerySet[Song]], QuerySet[Song]]] = {
    "no_audio": gaps.without_audio,
    "no_isrc": gaps.without_isrc,
    **{
        name: partial(gaps.short_of_shares, compositions_charged=charged)
        for charged, name in SHORT_IF_CHARGED.items()
    },
}


class Health:
    """Of the songs that an account may edit."""

    def __init__(self, user: User) -> None:
        self.songs = Song.objects.editable_by(user).filter(withdrawn_at=None)
        self._changed = list(_due().values_list("song", flat=True).distinct()[: SONGS_AT_ONCE + 1])
        self._stored = StoredGap.objects.exclude(song__in=self._changed)
        if not user.is_operator:
            self._stored = self._stored.filter(label__in=user.labels.all())
        short = SHORT_IF_CHARGED[gaps.are_compositions_charged()]
        self._names = {"no_audio": "no_audio", "no_isrc": "no_isrc", "shares_short": short}

    @cached_property
    def counts(self) -> dict[str, int]:
        if self._is_far_behind:
            return {key: self.songs_with(key).count() for key in gaps.GAPS}
        stored = dict(self._stored.values_list("gap").annotate(songs=Count("*")))
        counts = {
            key: stored.get(name, 0) + self._among_changed(name).count()
            for key, name in self._names.items()
        }
        return counts | {"conflicts": gaps.in_conflict(self.songs).count()}

    def songs_with(self, key: str) -> QuerySet[Song]:
        if key == "conflicts":
            return gaps.in_conflict(self.songs)
        name = self._names[key]
        if self._is_far_behind:
            return STORED[name](self.songs)
        ids = self._stored.filter(gap=name).values("song")
        if changed := list(self._among_changed(name).values_list("pk", flat=True)):
            ids = ids.union(Song.objects.filter(pk__in=changed).values("pk"), all=True)
        return self.songs.filter(pk__in=ids)

    @property
    def _is_far_behind(self) -> bool:
        return len(self._changed) > SONGS_AT_ONCE

    def _among_changed(self, name: str) -> QuerySet[Song]:
        if not self._changed:
            return self.songs.none()
        return STORED[name](self.songs.filter(pk__in=self._changed))


def recheck_songs(wait_s: float = WORKER_WAIT_S) -> None:
    deadline_s = time.monotonic() + wait_s
    while _due().exists() and time.monotonic() < deadline_s:
        _recheck_batch()


def _due() -> QuerySet[Recheck]:
    return Recheck.objects.filter(Q(due=None) | Q(due__lte=timezone.localdate()))


@transaction.atomic
def _recheck_batch() -> None:
    """A mark is read before its song, so no change is missed."""
    locking.lock(locking.SONGS)
    today = timezone.localdate()  # before the shares, in case midnight comes between
    marks = dict(_due().order_by("pk").values_list("pk", "song")[:SONGS_AT_ONCE])
    ids = set(marks.values())
    songs = Song.objects.current().filter(pk__in=ids, withdrawn_at=None)
    StoredGap.objects.filter(song__in=ids).delete()
    StoredGap.objects.bulk_create(
        StoredGap(song_id=song_id, label_id=label_id, gap=name)
        for name, find in STORED.items()
        for song_id, label_id in find(songs).values_list("pk", "label")
    )
    Recheck.objects.filter(Q(pk__in=marks) | Q(song__in=ids, due__isnull=False)).delete()
    later = Share.objects.filter(song__in=ids, valid_from__gt=today).values_list("song")
    Recheck.objects.bulk_create(
        Recheck(song_id=song_id, due=due) for song_id, due in later.annotate(Min("valid_from"))
    )
