"""The plays at the leading edge of a live channel."""

from datetime import timedelta

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from monitoring.air.backlog import waiting_live_segments
from monitoring.channels.locking import lock_channel
from monitoring.engine.plays.joining import BREAK_S
from monitoring.models import Channel, Play
from monitoring.plays.evidence import LONGEST_MATCH

# With no air for this long the stream has stopped, and its last play will not grow.
STALLED = timedelta(seconds=30)
# The last seconds of the air are often too few to be recognised by themselves.
UNSURE_EDGE = timedelta(seconds=5)


def now_playing(plays: QuerySet[Play]) -> QuerySet[Play]:
    return plays.filter(
        final=False,
        end__gte=F("channel__matched_until") - UNSURE_EDGE,
        channel__matched_until__gte=timezone.now() - 2 * STALLED,
    ).exclude(status=Play.Status.REJECTED)


@transaction.atomic
def settle_plays(channel: Channel) -> None:
    """Marks as final the plays that live matching will not change again, and only those."""
    lock_channel(channel.pk)
    unsettled = Play.objects.filter(channel=channel, final=False)
    edge = channel.matched_until
    if edge is None or (
        timezone.now() - edge > STALLED
        and not waiting_live_segments().filter(channel=channel).exists()
    ):
        _finish(unsettled)
        return
    horizon = edge - timedelta(seconds=BREAK_S)
    # Air in a provisional block is matched once more, which may move a play's edges.
    previews = channel.blocks.filter(provisional=True, start__gte=edge - LONGEST_MATCH)
    horizon = min([horizon, *previews.values_list("start", flat=True)])
    _finish(unsettled.filter(end__lt=horizon))
    Play.objects.filter(
        channel=channel, origin=Play.Origin.HEARD, final=True, end__gte=horizon, start__lte=edge
    ).update(final=False)


def _finish(plays: QuerySet[Play]) -> None:
    for play in plays:
        play.final = True
        play.save(update_fields=["final"])  # unlike an update, this is heard by webhooks
