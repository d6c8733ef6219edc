"""Brings a channel's plays in line with its matches."""

from collections.abc import Iterable
from copy import copy
from decimal import Decimal
from functools import partial

from django.db.models import ProtectedError

from monitoring.airings.keeping import regroup_between
from monitoring.airings.overlap import Window, overlap_s, same_air
from monitoring.engine.plays.joining import JOIN_HORIZON_S
from monitoring.models import Channel, Play
from monitoring.models.plays import PlayQuerySet
from monitoring.plays.evidence import hearings_between
from monitoring.plays.reconciling import Hearing, Row, pair_plays
from monitoring.times import from_unix
from portal import audit

# Enough for two usual songs, so that the evidence seldom has to be read twice.
FIRST_REACH_S = 900


def plays_between(channel_id: int, start_s: float, end_s: float) -> PlayQuerySet:
    return Play.objects.filter(channel=channel_id).touching(from_unix(start_s), from_unix(end_s))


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
        hearings = hearings_between(channel_id, loaded.start_s, loaded.end_s)
        # The plays that may change must be seen whole, and so must their rivals.
        affected = changed.stretched_over([*rows, *hearings])
        needed = affected.stretched_over([*rows, *hearings]).widened(JOIN_HORIZON_S)
        if loaded.holds(needed):
            break
        loaded = loaded.widened(loaded.end_s - loaded.start_s)

    pairing = pair_plays(rows, hearings)
    standing = [row for row in pairing.kept if heard[row.pk].own_status == Play.Status.ACCEPTED]
    status_of = partial(_status_of, standing=standing)
    marked = [row for row in rows if heard[row.pk].background_marked]

    def fields_of(hearing: Hearing) -> dict[str, object]:
        """A person's mark stays with the air, however its plays are joined or split."""
        own = [row for row in marked if row.song_id == hearing.song_id and same_air(row, hearing)]
        if not own:
            return _fields(hearing)
        most = heard[max(own, key=lambda row: overlap_s(row, hearing)).pk]
        return _fields(hearing) | {"background": most.own_background, "background_marked": True}

    for row in filter(affected.touches, pairing.gone):
        discard_play(heard[row.pk])
    for row, hearing in pairing.same:
        if affected.touches(row) or affected.touches(hearing):
            play = heard[row.pk]
            change_play(play, fields_of(hearing) | {"status": row.verdict or status_of(hearing)})
    for hearing, judged in pairing.new:
        if affected.touches(hearing):
            fields = fields_of(hearing) | {"status": status_of(hearing)}
            if judged:
                fields |= verdict_of(heard[judged.pk])
            Play.objects.get_or_create(
                channel_id=channel_id,
                song_id=hearing.song_id,
                start=from_unix(hearing.start_s),
                origin=Play.Origin.HEARD,
                defaults=fields,
            )
    station_id = Channel.objects.values_list("station", flat=True).get(pk=channel_id)
    regroup_between(station_id, from_unix(needed.start_s), from_unix(needed.end_s))


def matched_status(play: Play) -> str | None:
    """What its matches make of it by now, without a verdict. None if they do not bear it out."""
    row = _row(play)
    near = plays_between(play.channel_id, row.start_s, row.end_s).filter(origin=Play.Origin.HEARD)
    rivals = [_row(each) for each in near.accepted().exclude(pk=play.pk).exclude(verdict_at=None)]
    for hearing in hearings_between(play.channel_id, row.start_s, row.end_s):
        if hearing.song_id == play.song_id and same_air(row, hearing):
            return _status_of(hearing, rivals)
    return None


def _status_of(hearing: Hearing, standing: Iterable[Row]) -> str:
    already_counted = any(same_air(hearing, rival) for rival in standing)
    return Play.Status.REVIEW if hearing.doubtful or already_counted else Play.Status.ACCEPTED


def discard_play(play: Play) -> None:
    """Deletes a play that another has absorbed, or rejects it if accounts refer to it."""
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
        verdict=play.own_status if play.verdict_at else None,
        withdrawn=bool(play.song.withdrawn_at or not play.master or play.master.withdrawn_at),
    )


def _fields(hearing: Hearing) -> dict[str, object]:
    return {
        "master_id": hearing.master_id,
        "start": from_unix(hearing.start_s),
        "end": from_unix(hearing.end_s),
        "seconds": Decimal(f"{hearing.end_s - hearing.start_s:.3f}"),
        "master_start_s": hearing.master_start_s,
        "tempo": hearing.tempo,
        "pitch": hearing.pitch,
        "score": hearing.score,
        "ber": hearing.ber,
        "background": hearing.background,
    }


def change_play(play: Play, fields: dict[str, object]) -> None:
    """Changes what the play says by itself. What it takes from its airing stays."""
    fields = dict(fields)
    for name in ("status", "background"):
        if name in fields and getattr(play, f"{name}_alone") is not None:
            fields[f"{name}_alone"] = fields.pop(name)
    copy(play).change(**fields)  # the caller still reads the old verdict


def verdict_of(play: Play) -> dict[str, object]:
    names = ("verdict_at", "verdict_by_id", "verdict_note", "before_verdicts")
    return {"status": play.own_status} | {name: getattr(play, name) for name in names}
