"""An airing has at most one manual play on a channel, not counting rejected ones.

Each play of one channel and origin is an airing of its own, so a double would be paid twice.
Whoever checks for one holds the channel's lock.
"""

from collections.abc import Container, Iterator

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from monitoring.airings.overlap import Window, same_air
from monitoring.models import Play
from monitoring.plays.reconciling import Row
from monitoring.plays.update import plays_between


def manual_plays_over(play: Play) -> QuerySet[Play]:
    """Those of its song and channel that touch it and are not rejected, itself included."""
    near = plays_between(play.channel_id, play.start.timestamp(), play.end.timestamp())
    return _standing(near.filter(song=play.song_id)).order_by("start")


def double_of(play: Play) -> Play | None:
    """Another manual play of the same airing. `play` need not be stored."""
    air = Window.between(play.start, play.end)
    for other in manual_plays_over(play):
        if other.pk != play.pk and same_air(air, Window.between(other.start, other.end)):
            return other
    return None


def refuse_double(play: Play) -> None:
    if other := double_of(play):
        text = _("This is the same airing as %s, which is stored already.")
        raise ValidationError(text % describe(other))


def doubles_among(plays: QuerySet[Play], suspects: Container[int]) -> Iterator[tuple[int, int]]:
    """Each suspect that is a double, with the play that it doubles: all by id, in one query."""
    ordered = _standing(plays).order_by("channel", "song", "start")
    rows = ordered.values_list("channel", "pk", "song", "start", "end").iterator()
    on_air: list[Row] = []
    group = None
    for channel_id, pk, song_id, start, end in rows:
        row = Row(pk, song_id, start.timestamp(), end.timestamp())
        if group != (channel_id, song_id):
            group, on_air = (channel_id, song_id), []
        on_air = [other for other in on_air if other.end_s > row.start_s]
        same = [other for other in on_air if same_air(row, other)]
        if same and pk in suspects:
            yield pk, same[0].pk
            continue
        for other in same:
            if other.pk in suspects:
                on_air.remove(other)
                yield other.pk, pk
        on_air.append(row)


def describe(play: Play) -> str:
    facts = {"id": play.pk, "play": play, "seconds": f"{play.seconds.normalize():f}"}
    return _("play %(id)s (%(play)s, %(seconds)s seconds)") % facts


def _standing(plays: QuerySet[Play]) -> QuerySet[Play]:
    """A play that is rejected only along with its airing keeps its place."""
    manual = plays.filter(origin=Play.Origin.MANUAL)
    return manual.exclude(status=Play.Status.REJECTED, status_alone=None)
