"""A move ends the channel at its date, and starts a new one of its name at the other station.

So every channel has one station for all of its air, and nothing that reads plays or coverage has
to know of moves. Earlier air is not touched at all. Bad input raises ValidationError.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import count

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.channels.editing import SETTINGS
from monitoring.channels.locking import lock_channel, lock_stations
from monitoring.models import Channel, Play, Station
from monitoring.moves.handover import hand_back, hand_over
from monitoring.times import read_station_time
from portal import audit
from portal.models import User
from portal.names.unique import namesakes
from portal.previews import Preview, Reach, preview_change
from portal.ui import formats

CARRIED_ON = (*SETTINGS, "matched_until", "last_audio_at")
LONGEST_STEM = 170  # leaves room in a name for the date


@dataclass(frozen=True, repr=False)
class MovePreview(Preview):
    @property
    def reprices_closed_months(self) -> bool:
        return any(move.closed for move in (*self.charges, *self.moves))

    def __repr__(self) -> str:
        """What a confirmation holds to. A live channel's open month changes while it is read."""
        moves = (*self.charges, *self.moves)
        return repr([(move.payee, move.currency, move.closed) for move in moves if move.closed])


def read_move_date(channel: Channel, text: str) -> datetime | None:
    """A day or a time, by the clock of the station that the channel leaves. None means now."""
    try:
        return read_station_time(text, channel.zone) if text.strip() else None
    except ValueError as error:
        raise ValidationError(str(error)) from None


@transaction.atomic
def move_channel(
    actor: User | None, channel: Channel, station: Station, since: datetime | None = None
) -> Channel:
    """Gives the channel as it is from then on. Without `since`, that is from now."""
    channel = _locked(channel, station.pk)
    former = channel.station
    if station == former:
        raise ValidationError(
            _("“%(channel)s” belongs to %(station)s already."),
            params={"channel": channel, "station": station},
        )
    if since is None and _is_unused(channel):
        channel.station = station
        channel.save(update_fields=["station"])
        audit.record(actor, "channel.move", channel, former=former.name, station=station.name)
        return channel

    since = (since or timezone.now()).replace(microsecond=0)
    _check_date(channel, since)
    later = Channel(station=station, **{name: getattr(channel, name) for name in CARRIED_ON})
    channel.name = _former_name(channel, since)
    channel.source, channel.paused, channel.matched_until = "", False, None
    channel.save()
    later.save()
    channel.moved_at, channel.moved_to = since, later
    channel.save(update_fields=["moved_at", "moved_to"])
    hand_over(channel, later, since)
    facts = {"former": former.name, "station": station.name, "since": since.isoformat()}
    audit.record(actor, "channel.move", later, **facts)
    return later


@transaction.atomic
def undo_move(actor: User | None, channel: Channel) -> Channel:
    """Its latest move. Gives the channel as it was, which has all the later air too."""
    later = _locked(channel, _last_move(channel)[0].station_id)
    earlier, since = _last_move(later)
    hand_back(later, earlier, since)
    for name in CARRIED_ON:
        setattr(earlier, name, getattr(later, name))
    earlier.moved_at, earlier.moved_to, earlier.configured_at = None, None, timezone.now()
    earlier.save(update_fields=["moved_at", "moved_to"])
    later.delete()
    earlier.save()
    facts = {"former": later.station.name, "station": earlier.station.name}
    audit.record(actor, "channel.undo_move", earlier, **facts, since=since.isoformat())
    return earlier


def preview_move(channel: Channel, station: Station, since: datetime | None) -> MovePreview:
    plays = channel.plays.filter(start__gte=since or timezone.now())
    stations = (channel.station_id, station.pk)
    return _preview(lambda: move_channel(None, channel, station, since), plays, stations)


def preview_undoing(channel: Channel) -> MovePreview:
    stations = (channel.station_id, _last_move(channel)[0].station_id)
    return _preview(lambda: undo_move(None, channel), channel.plays.all(), stations)


def _preview(
    change: Callable[[], object], plays: QuerySet[Play], station_ids: tuple[int, int]
) -> MovePreview:
    times = plays.aggregate(start=Min("start"), end=Max("end"))
    reaches = [Reach(pk, **times) for pk in station_ids if times["start"]]
    preview = preview_change(change, reaches)
    return MovePreview(preview.airings, preview.charges, preview.moves)


def _locked(channel: Channel, other_station_id: int) -> Channel:
    lock_stations([channel.station_id, other_station_id])
    lock_channel(channel.pk)
    channel = Channel.objects.get(pk=channel.pk)
    if channel.moved_to:
        raise ValidationError(
            _("This channel has been moved, and goes on as “%(name)s” (id %(id)d)."),
            params={"name": channel.latest.name, "id": channel.latest.pk},
        )
    return channel


def _last_move(channel: Channel) -> tuple[Channel, datetime]:
    earlier = Channel.objects.filter(moved_to=channel).first()
    if earlier is None or earlier.moved_at is None:
        raise ValidationError(
            _("“%(name)s” was not moved here from another station."), params={"name": channel}
        )
    return earlier, earlier.moved_at


def _is_unused(channel: Channel) -> bool:
    """Whether nothing at all refers to it, so that it has no past to leave behind."""
    relations = Channel._meta.related_objects
    referring = (
        each.related_model._base_manager.filter(**{each.field.name: channel}) for each in relations
    )
    return not any(rows.exists() for rows in referring)


def _check_date(channel: Channel, since: datetime) -> None:
    if since > timezone.now():
        raise ValidationError(_("That time has not come yet. Move the channel when it has."))
    if (earlier := channel.earlier) and earlier.moved_at and since < earlier.moved_at:
        raise ValidationError(
            _("It came from %(station)s only at %(time)s. Undo that move first."),
            params={"station": earlier.station, "time": formats.moment(earlier.local_moved_at)},
        )


def _former_name(channel: Channel, since: datetime) -> str:
    stem = f"{channel.name[:LONGEST_STEM]} (until {since.astimezone(channel.zone):%Y-%m-%d})"
    names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if not namesakes(Channel.objects.all(), name).exists())
