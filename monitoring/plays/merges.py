"""When two songs turn out to be one, so are their plays."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from catalog.models import Song
from monitoring.airings.keeping import regroup_station
from monitoring.channels.locking import lock_channels
from monitoring.models import Play
from monitoring.plays.manual import double_of, manual_plays_over
from monitoring.plays.update import change_play, discard_play, update_plays, verdict_of
from monitoring.plays.verdicts import record_verdict
from monitoring.signals import plays_updated


def move_plays(source: Song, target: Song) -> None:
    plays = Play.objects.filter(song=source)
    station_ids = lock_channels(plays.values_list("channel", flat=True).distinct())

    theirs = Play.objects.filter(song=target, channel=OuterRef("channel"))
    overlapping = list(
        plays.filter(Exists(theirs.filter(start__lte=OuterRef("end"), end__gte=OuterRef("start"))))
    )
    twins = []
    for play in overlapping:
        twin = Play.objects.filter(
            song=target, channel=play.channel_id, start=play.start, origin=play.origin
        ).first()
        if twin:
            change_play(twin, _decisions_to_inherit(twin, play))
            twins.append(play.pk)
            discard_play(play)

    moving = plays.exclude(pk__in=twins)
    moved_ids = list(moving.values_list("pk", flat=True))
    moving.update(song=target)
    plays_updated.send(Play, play_ids=moved_ids)
    for play in overlapping:
        if play.origin == Play.Origin.MANUAL:
            play.song = target
            _reject_doubles(manual_plays_over(play))
        update_plays(play.channel_id, play.start.timestamp(), play.end.timestamp())
    for station_id in station_ids:
        regroup_station(station_id, target.pk)


def _decisions_to_inherit(twin: Play, play: Play) -> dict[str, object]:
    """What a person has decided of the play, and nobody has of its twin."""
    decisions = verdict_of(play) if play.verdict_at and not twin.verdict_at else {}
    if play.background_marked and not twin.background_marked:
        decisions |= {"background": play.own_background, "background_marked": True}
    return decisions


def _reject_doubles(plays: Iterable[Play]) -> None:
    """Of an airing's manual plays an accepted one stays, then the longer, then the older."""
    for play in sorted(plays, key=lambda p: (p.status == Play.Status.ACCEPTED, p.seconds, -p.pk)):
        if other := double_of(play):
            note = _("The same airing as play %s, since their songs were merged.") % other.pk
            record_verdict(None, play, Play.Status.REJECTED, note, [play])
