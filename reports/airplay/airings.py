from datetime import timedelta

from django.db.models import Count, Exists, OuterRef, Q

from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet
from reports.royalties.arithmetic.airings import MAX_CHANNEL_DELAY_MS

CHANNEL_DELAY = timedelta(milliseconds=MAX_CHANNEL_DELAY_MS)
COPY_SEARCH_REACH = timedelta(hours=1)  # bounds the search, so that it can use an index


def once_a_station(plays: PlayQuerySet) -> PlayQuerySet:
    """Without the copies. Looking for them is slow, so it is done only where there can be any."""
    simulcasting = Station.objects.annotate(count=Count("channels")).filter(count__gt=1)
    entered = plays.exclude(origin=Play.Origin.HEARD).values("channel")
    channels = Channel.objects.filter(Q(station__in=simulcasting) | Q(pk__in=entered))
    ids = list(channels.values_list("pk", flat=True))
    return plays.filter(~Q(channel__in=ids) | ~is_copy()) if ids else plays


def is_copy() -> Exists:
    """The royalties' `count_once` as a query: of one airing's plays, the longest stands."""
    start, seconds = OuterRef("start"), OuterRef("seconds")
    longer = Q(seconds__gt=seconds) | Q(seconds=seconds, pk__lt=OuterRef("pk"))
    overlapping = Q(start__lt=OuterRef("end"), end__gt=start)
    close = Q(start__gte=start - CHANNEL_DELAY, start__lte=start + CHANNEL_DELAY)
    original = Play.objects.accepted().filter(
        ~Q(channel=OuterRef("channel"), origin=OuterRef("origin")),
        longer,
        overlapping | close,
        song=OuterRef("song"),
        channel__station=OuterRef("channel__station"),
        start__gt=start - COPY_SEARCH_REACH,
        start__lte=OuterRef("end") + CHANNEL_DELAY,
    )
    return Exists(original)
