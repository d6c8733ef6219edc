"""Tells a label or an artist that a song has had its first play."""

from collections.abc import Iterable
from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Song
from monitoring.models import Play
from portal.ui import formats
from reports.airplay.counting.recounting import recount
from reports.airplay.emails.sending import send, serve_each
from reports.airplay.models import FirstPlay, FirstPlayNotice, Subscription

# A new master may be found in past air. A year's plays that are loaded from a table are no news.
NEWS_FOR = timedelta(days=30)
MOST_LISTED = 20


def send_first_plays() -> None:
    subscriptions = Subscription.objects.filter(first_plays=True)
    if subscriptions.exists():
        recount()
        serve_each(subscriptions, _tell)


def untold_first_plays(subscription: Subscription) -> QuerySet[FirstPlay]:
    user = subscription.user
    own = Song.objects.filter(label__in=user.labels.all())
    recent = FirstPlay.objects.filter(start__gte=timezone.now() - NEWS_FOR)
    theirs = recent.filter(Q(song__in=own) | Q(song__in=Song.objects.crediting(user)))
    return theirs.exclude(song__in=subscription.notices.values("song"))


def mark_as_told(subscription: Subscription, song_ids: Iterable[int]) -> None:
    notices = (FirstPlayNotice(subscription=subscription, song_id=pk) for pk in song_ids)
    FirstPlayNotice.objects.bulk_create(notices, ignore_conflicts=True)


def _tell(subscription: Subscription) -> None:
    """A play that is still on the air waits: it may yet turn out to be another song."""
    ended = Play.objects.filter(pk__in=untold_first_plays(subscription).values("play"), final=True)
    real = ended.exclude(origin=Play.Origin.SAMPLE).select_related("song", "channel__station")
    if not (plays := list(real.order_by("start"))):
        return
    subject = _("%s songs have had their first play") % formats.number(len(plays))
    if len(plays) == 1:
        names = {"song": plays[0].song, "station": plays[0].channel.station}
        subject = _("First play: %(song)s on %(station)s") % names
    context = {"plays": plays[:MOST_LISTED], "more": len(plays[MOST_LISTED:])}
    send(subscription, subject, "first_plays.txt", context)
    mark_as_told(subscription, (play.song_id for play in plays))
