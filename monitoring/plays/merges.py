"""When two songs turn out to be one, so are their plays."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from catalog.models import Song
from monitoring.channels import lock_channel
from monitoring.models import Play
from monitoring.plays.manual import double_of, manual_plays_over
from monitoring.plays.update import VERDICT_FIELDS, discard_play, update_plays
from monitoring.verdicts import judge_play


def move_plays(source: Song, target: Song) -> None:
    plays = Play.objects.filter(song=source)
    for channel_id in sorted(set(plays.values_list("channel", flat=True))):
        lock_channel(channel_id)

    theirs = Play.objects.filter(song=target, channel=OuterRef("channel"))
    overlapping = list(
        plays.filter(Exists(theirs.filter(start__lte=OuterRef("end"), end__gte=OuterRef("start"))))
    )
    twins = []
    for play in overlapping:
        twin = Play.objects.filter(
            song=target, channel=play.channel_id, start=play.start, origin=play.origin
        )
        if twin.exists():
            if play.verdict_at:
                verdict = {name: getattr(play, name) for name in VERDICT_FIELDS}
                twin.filter(verdict_at=None).update(**verdict)
            if play.background_marked:
                unmarked = twin.filter(background_marked=False)
                unmarked.update(background=play.background, background_marked=True)
            twins.append(play.pk)
            discard_play(play)

    plays.exclude(pk__in=twins).update(song=target)
    for play in overlapping:
        if play.origin == Play.Origin.MANUAL:
            play.song = target
            _reject_doubles(manual_plays_over(play))
        update_plays(play.channel_id, play.start.timestamp(), play.end.timestamp())


def _reject_doubles(plays: Iterable[Play]) -> None:
    """Of an airing's manual plays an accepted one stays, then the longer, then the older."""
    for play in sorted(plays, key=lambda p: (p.status == Play.Status.ACCEPTED, p.seconds, -p.pk)):
        if other := double_of(play):
            note = _("The same airing as play %s, since their songs were merged.") % other.pk
            judge_play(None, play, Play.Status.REJECTED, note)
