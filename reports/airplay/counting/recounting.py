"""Counts the marked air again, the latest first. Whoever reads counted plays calls this first."""

import time
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Case, F, IntegerField, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Cast, ExtractHour, Round, TruncDate

from catalog.models import Song
from monitoring.models import Channel, Play
from portal.database.lock_timeout import BusyError, catching_up, if_free
from reports.airplay import locking
from reports.airplay.clocks import channels_by_zone, moments_around
from reports.airplay.counting.days import forget_days
from reports.airplay.counting.hours import sum_hours
from reports.airplay.counting.stretches import Mark, StaleStretch, gather
from reports.airplay.counting.upserting import upsert
from reports.airplay.models import CountedPlay, FirstPlay, Recount

MARKS_AT_ONCE = 5000
PAGE_WAIT_S = 2
WORKER_WAIT_S = 50  # the next run is due by then


def recount(first_day: date | None = None, last_day: date | None = None) -> None:
    """Brings these days, or all, up to date."""
    marks = _marks(first_day, last_day)
    if marks.exists():
        with catching_up():
            while _recount_batch(marks):
                pass


def recount_briefly() -> bool:
    """For a page, which had rather be behind than hang. Whether all is up to date now."""
    if not Recount.objects.exists():
        return True
    try:
        with if_free():
            return _recount_for(PAGE_WAIT_S)
    except BusyError:
        return False


def recount_in_background() -> None:
    if Recount.objects.exists():
        _recount_for(WORKER_WAIT_S)


def recount_before_deleting(instance: Channel, **signal: object) -> None:
    """A mark finds its station through its channel, so it cannot wait until that is gone."""
    while _recount_batch(Recount.objects.filter(channel=instance.pk)):
        pass


def _marks(first_day: date | None, last_day: date | None) -> QuerySet[Recount]:
    if first_day is None or last_day is None:
        return Recount.objects.all()
    first, last = moments_around(first_day, last_day)
    return Recount.objects.filter(start__lt=last, end__gt=first)


def _recount_for(budget_s: float) -> bool:
    deadline_s = time.monotonic() + budget_s
    while _recount_batch(Recount.objects.all()):
        if time.monotonic() > deadline_s:
            return False
    return True


@transaction.atomic
def _recount_batch(marks: QuerySet[Recount]) -> bool:
    """Whether more marks wait. A mark is read before its plays, so no change is missed."""
    locking.lock(locking.PLAYS)
    station = Subquery(Channel.objects.filter(pk=OuterRef("channel")).order_by().values("station"))
    rows = list(marks.order_by("-start").values_list("pk", station, "start", "end")[:MARKS_AT_ONCE])
    stretches, covered = gather(map(Mark._make, rows))
    if stretches:
        counted = CountedPlay.objects.filter(_any(stretches, "station"))
        counted.delete()
        _count(stretches)
        sum_hours(stretches)
        forget_days(stretches)
        _find_first_plays(stretches, counted)
    Recount.objects.filter(pk__in=covered).delete()
    return len(covered) < len(rows) or len(rows) == MARKS_AT_ONCE


def _any(stretches: list[StaleStretch], station: str) -> Q:
    return Q(*(stretch.holding(station) for stretch in stretches), _connector=Q.OR)


def _count(stretches: list[StaleStretch]) -> None:
    zones = channels_by_zone().items()

    def local(part: type[TruncDate | ExtractHour]) -> Case:
        whens = (When(channel__in=ids, then=part("start", tzinfo=zone)) for zone, ids in zones)
        return Case(*whens, default=part("start"))

    song = Song.objects.filter(pk=OuterRef("song"))  # not a join, which might read every song
    columns: dict[str, Any] = {
        "song_id": "song",
        "station_id": "channel__station",
        "label_id": Subquery(song.values("label")),
        "is_music": Subquery(song.values(is_music=Q(kind=Song.Kind.MUSIC))),
        "start": "start",
        '"end"': "end",
        "day": local(TruncDate),
        "hour": local(ExtractHour),
        "duration_ms": Cast(Round(F("seconds") * 1000), IntegerField()),
        "is_sample": Case(When(origin=Play.Origin.SAMPLE, then=True), default=False),
    }
    plays = Play.objects.counted().filter(_any(stretches, "channel__station"))
    # A play that has moved here may still have its row from elsewhere.
    upsert(CountedPlay, plays, {"play_id": "pk"}, columns)


def _find_first_plays(stretches: list[StaleStretch], counted: QuerySet[CountedPlay]) -> None:
    """For the songs that had their first play in the stretches, or may have it there now."""
    spans = (Q(start__range=(each.start, each.end)) for each in stretches)
    within = Q(*spans, _connector=Q.OR)
    known_from = Subquery(FirstPlay.objects.filter(song=OuterRef("song")).values("start"))
    candidates = counted.alias(known_from=known_from).filter(
        Q(known_from__isnull=True) | Q(known_from__gt=F("start"))
    )
    song_ids = candidates.values("song").union(FirstPlay.objects.filter(within).values("song"))
    earliest = Play.objects.counted().filter(song=OuterRef("pk")).order_by("start", "pk")
    ids = Song.objects.filter(pk__in=song_ids).values_list(Subquery(earliest.values("pk")[:1]))
    plays = Play.objects.filter(pk__in=ids).values_list("song", "pk", "channel__station", "start")
    firsts = [
        FirstPlay(song_id=song, play_id=play, station_id=station, start=start)
        for song, play, station, start in plays
    ]
    FirstPlay.objects.filter(within).delete()
    changing = ["play", "station", "start"]
    FirstPlay.objects.bulk_create(
        firsts, update_conflicts=True, update_fields=changing, unique_fields=["song"]
    )
