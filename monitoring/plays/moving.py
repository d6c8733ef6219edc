"""Plays follow their audio to another song: those of one master, or all in a merge."""

from collections.abc import Iterable, Iterator

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from catalog.models import Master, Song
from monitoring.airings.keeping import regroup_station
from monitoring.airings.overlap import Window, same_air
from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Match, Play
from monitoring.plays.manual import double_of, manual_plays_over
from monitoring.plays.update import change_play, discard_play, update_plays, verdict_of
from monitoring.plays.verdicts import record_verdict
from monitoring.signals import plays_updated


def move_plays(source: Song, target: Song, heard_by: Master | None = None) -> None:
    """Call once the masters are the target's."""
    # All of them, for any may be hearing the audio for the first time at this moment.
    lock_channels(Channel.objects.values_list("pk", flat=True))
    plays = Play.objects.filter(song=source)
    if heard_by:
        plays = plays.filter(master=heard_by)
    station_ids = list(plays.values_list("channel__station", flat=True).distinct())

    doubled = list(_doubled(plays, target))
    twins = []
    for play in doubled:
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
    plays_updated.send(Play, play_ids=moved_ids, former_song=source)
    for play in doubled:
        if play.origin == Play.Origin.MANUAL:
            play.song = target
            _reject_doubles(manual_plays_over(play))
        update_plays(play.channel_id, play.start.timestamp(), play.end.timestamp())
    for station_id in station_ids:
        for song in (source, target):
            regroup_station(station_id, song.pk)


def leave_plays_behind(master: Master) -> None:
    """Its plays stand without it, as a withdrawn file's do, and it starts with no evidence."""
    lock_channels(Channel.objects.values_list("pk", flat=True))
    Match.objects.filter(master=master).delete()
    Play.objects.filter(master=master).update(master=None)


def _doubled(plays: QuerySet[Play], target: Song) -> Iterator[Play]:
    """Those whose air the same witness has told of under the target too."""
    theirs = Play.objects.filter(song=target)
    touching = theirs.filter(
        channel=OuterRef("channel"), start__lte=OuterRef("end"), end__gte=OuterRef("start")
    )
    for play in plays.filter(Exists(touching)):
        air = Window.between(play.start, play.end)
        near = theirs.filter(channel=play.channel_id, origin=play.origin)
        others = near.touching(play.start, play.end).values_list("start", "end")
        if any(at == play.start or same_air(air, Window.between(at, end)) for at, end in others):
            yield play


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
