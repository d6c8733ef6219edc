from datetime import timedelta

from django.db.models import Count, Exists, OuterRef, Q

from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet

LONGEST_PLAY = timedelta(hours=3)  # bounds the search, so that it can use an index


def once_a_station(plays: PlayQuerySet) -> PlayQuerySet:
    """Of an airing heard on several channels of one station, keeps the longest play."""
    simulcasting = Station.objects.annotate(count=Count("channels")).filter(count__gt=1)
    channels = list(Channel.objects.filter(station__in=simulcasting).values_list("pk", flat=True))
    if not channels:
        return plays
    longer = Q(seconds__gt=OuterRef("seconds")) | Q(
        seconds=OuterRef("seconds"), pk__lt=OuterRef("pk")
    )
    same_airing = Play.objects.accepted().filter(
        longer,
        ~Q(channel=OuterRef("channel")),
        song=OuterRef("song"),
        channel__station=OuterRef("channel__station"),
        start__gt=OuterRef("start") - LONGEST_PLAY,
        start__lt=OuterRef("end"),
        end__gt=OuterRef("start"),
    )
    return plays.filter(~Q(channel__in=channels) | ~Exists(same_airing))
