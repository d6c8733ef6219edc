"""Plays that a person reports, for stations that are not monitored."""

from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Song
from monitoring.airings.keeping import regroup_around
from monitoring.channels.locking import lock_channel
from monitoring.models import Channel, Play
from monitoring.plays.manual import describe, refuse_double
from monitoring.times import CLOCK_ERROR, read_station_time
from portal import audit
from portal.models import User
from reports.royalties.ledger.lock import lock_ledger

LONGEST_MANUAL_PLAY = timedelta(hours=6)
MILLISECOND = Decimal("0.001")


def manual_play(channel: Channel, song: Song, start: datetime, seconds: Decimal) -> Play:
    """An unsaved play. A start without an offset is the station's local time."""
    faults = {}
    try:
        start = read_station_time(start.isoformat(), channel.zone)
        if start > timezone.now() + CLOCK_ERROR:
            faults["start"] = _("lies in the future")
    except ValueError as error:
        faults["start"] = str(error)
    if not MILLISECOND <= seconds <= LONGEST_MANUAL_PLAY.total_seconds():
        faults["seconds"] = _("must be more than zero, and at most six hours")
    if faults:
        raise ValidationError(faults)
    seconds = seconds.quantize(MILLISECOND, ROUND_HALF_UP)
    end = start + timedelta(seconds=float(seconds))
    return Play(
        channel=channel, song=song, start=start, end=end, seconds=seconds, origin=Play.Origin.MANUAL
    )


@transaction.atomic
def add_manual_play(
    actor: User | None, channel: Channel, song: Song, start: datetime, seconds: Decimal
) -> Play:
    play = manual_play(channel, song, start, seconds)
    lock_channel(channel.pk)  # always before the ledger
    lock_ledger()
    refuse_double(play)
    if stored := Play.objects.filter(channel=channel, song=song, start=play.start).first():
        raise ValidationError({"start": _("This is stored already, as %s.") % describe(stored)})
    play.save()
    regroup_around(play)
    play.refresh_from_db()
    audit.record(actor, "play.add", play, seconds=play.seconds)
    return play


@transaction.atomic
def remove_manual_play(actor: User | None, play: Play) -> None:
    """The other plays of its airing stay as they would be had it never been entered."""
    if play.origin != Play.Origin.MANUAL:
        raise ValidationError(_("Only a play that was entered manually can be removed."))
    lock_channel(play.channel_id)  # always before the ledger
    lock_ledger()
    if stored := Play.objects.filter(pk=play.pk).first():
        delete_entry(actor, stored)
        regroup_around(stored)


def delete_entry(actor: User | None, play: Play) -> None:
    """The audit log keeps what it takes to enter the play again."""
    audit.record(actor, "play.remove", play, seconds=play.seconds, status=play.own_status)
    play.delete()
