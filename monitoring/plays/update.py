"""Brings a channel's plays in line with its matches."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Self

from django.db.models import ProtectedError, QuerySet

from monitoring.engine.plays.joining import JOIN_HORIZON_S
from monitoring.models import Play
from monitoring.plays.evidence import engine_matches, join_airings, matches_between
from monitoring.plays.pairing import Airing, Row, Timed, overlap_s, pair_plays, same_air
from monitoring.times import from_unix
from portal import audit

# Enough for two usual songs, so that the evidence seldom has to be read twice.
FIRST_REACH_S = 900
# Bounds both ends of a search, so that either index on time will do.
LONGEST_PLAY = timedelta(days=1)
VERDICT_FIELDS = ("status", "verdict_at", "verdict_by_id", "verdict_note")


@dataclass(frozen=True)
class Window:
    start_s: float
    end_s: float

    @classmethod
    def between(cls, start: datetime, end: datetime) -> Self:
        return cls(start.timestamp(), end.timestamp())

    def widened(self, by_s: float) -> Self:
        return type(self)(self.start_s - by_s, self.end_s + by_s)

    def touches(self, stretch: Timed) -> bool:
        return overlap_s(self, stretch) >= 0

    def holds(self, stretch: Timed) -> bool:
        return self.start_s <= stretch.start_s and stretch.end_s <= self.end_s

    def stretched_over(self, stretches: Sequence[Timed]) -> Self:
        """Grown to hold all of each stretch that it touches."""
        touched: list[Timed] = [self, *filter(self.touches, stretches)]
        return type(self)(min(s.start_s for s in touched), max(s.end_s for s in touched))


def plays_between(channel_id: int, start_s: float, end_s: float) -> QuerySet[Play]:
    start, end = from_unix(start_s), from_unix(end_s)
    return Play.objects.filter(
        channel=channel_id,
        start__range=(start - LONGEST_PLAY, end),
        end__range=(start, end + LONGEST_PLAY),
    )


def update_plays(channel_id: int, start_s: float, end_s: float) -> None:
    """Call with the channel locked, after the matches between these times have changed."""
    changed = Window(start_s, end_s).widened(JOIN_HORIZON_S)
    loaded = changed.widened(FIRST_REACH_S)
    while True:
        stored = plays_between(channel_id, loaded.start_s, loaded.end_s).select_related(
            "song", "master"
        )
        heard = {play.pk: play for play in stored if play.origin == Play.Origin.HEARD}
        rows = [_row(play) for play in heard.values()]
        matches = matches_between(channel_id, loaded.start_s, loaded.end_s)
        airings = join_airings(engine_matches(matches))
        # The plays that may change must be seen whole, and so must their rivals.
        affected = changed.stretched_over([*rows, *airings])
        needed = affected.stretched_over([*rows, *airings]).widened(JOIN_HORIZON_S)
        if loaded.holds(needed):
            break
        loaded = loaded.widened(loaded.end_s - loaded.start_s)

    pairing = pair_plays(rows, airings)
    standing = [row for row in pairing.kept if heard[row.pk].status == Play.Status.ACCEPTED]
    manual = [
        _row(play)
        for play in stored
        if play.origin == Play.Origin.MANUAL and play.status == Play.Status.ACCEPTED
    ]

    def status_of(airing: Airing) -> str:
        rivals = standing + [row for row in manual if row.song_id == airing.song_id]
        already_counted = any(same_air(airing, rival) for rival in rivals)
        return Play.Status.REVIEW if airing.doubtful or already_counted else Play.Status.ACCEPTED

    marked = [row for row in rows if heard[row.pk].background_marked]

    def fields_of(airing: Airing) -> dict[str, object]:
        """A person's mark stays with the airing, however its plays are joined or split."""
        own = [row for row in marked if row.song_id == airing.song_id and same_air(row, airing)]
        if not own:
            return _fields(airing)
        most = heard[max(own, key=lambda row: overlap_s(row, airing)).pk]
        return _fields(airing) | {"background": most.background, "background_marked": True}

    for row in filter(affected.touches, pairing.gone):
        discard_play(heard[row.pk])
    for row, airing in pairing.same:
        if affected.touches(row) or affected.touches(airing):
            play = heard[row.pk]
            change_play(play, fields_of(airing) | {"status": row.verdict or status_of(airing)})
    for airing, judged in pairing.new:
        if affected.touches(airing):
            fields = fields_of(airing) | {"status": status_of(airing)}
            if judged:
                fields |= {name: getattr(heard[judged.pk], name) for name in VERDICT_FIELDS}
            Play.objects.get_or_create(
                channel_id=channel_id,
                song_id=airing.song_id,
                start=from_unix(airing.start_s),
                origin=Play.Origin.HEARD,
                defaults=fields,
            )


def discard_play(play: Play) -> None:
    """Deletes a play that is no airing of its own, or rejects it if accounts refer to it."""
    if play.verdict_at:
        audit.record(None, "play.join", play, status=play.status)
    try:
        play.delete()
    except ProtectedError:
        change_play(
            play, {"status": Play.Status.REJECTED, "verdict_at": None, "verdict_by_id": None}
        )


def _row(play: Play) -> Row:
    return Row(
        play.pk,
        play.song_id,
        play.start.timestamp(),
        play.end.timestamp(),
        verdict=play.status if play.verdict_at else None,
        withdrawn=bool(play.song.withdrawn_at or not play.master or play.master.withdrawn_at),
    )


def _fields(airing: Airing) -> dict[str, object]:
    return {
        "master_id": airing.master_id,
        "start": from_unix(airing.start_s),
        "end": from_unix(airing.end_s),
        "seconds": Decimal(f"{airing.end_s - airing.start_s:.3f}"),
        "master_start_s": airing.master_start_s,
        "tempo": airing.tempo,
        "pitch": airing.pitch,
        "score": airing.score,
        "ber": airing.ber,
        "background": airing.background,
    }


def change_play(play: Play, fields: dict[str, object]) -> None:
    changes = {name: value for name, value in fields.items() if getattr(play, name) != value}
    if changes:
        changed = copy(play)  # the caller still reads the old verdict
        for name, value in changes.items():
            setattr(changed, name, value)
        changed.save(update_fields=changes)  # unlike an update, this is heard by webhooks
