"""A repeat's airings, and what follows from them: its figures, its hint and its state."""

from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Count, Max, Min, Q, QuerySet

from catalog.text.folding import search_text
from monitoring.models import Channel, Play, Segment
from monitoring.proof.air import LONGEST_LIVE_SEGMENT
from monitoring.repeats.clustering.echoes import SIMULCAST_S
from monitoring.repeats.clustering.spans import Span, united
from monitoring.repeats.models import Airing, Repeat
from monitoring.times import from_unix

# Bounds the searches by time, so that an index on the start serves them.
LONGEST = timedelta(days=1)
EXPLAINED_SHARE = 0.6
SEARCHED_TITLES = 5


def touching(span: Span) -> Q:
    start, end = from_unix(span.start_s), from_unix(span.end_s)
    return Q(channel=span.channel, start__range=(start - LONGEST, end), end__gt=start)


def heard_plays(span: Span) -> list[tuple[Span, int]]:
    """With the id of each one's song."""
    plays = Play.objects.filter(touching(span), origin=Play.Origin.HEARD)
    rows = plays.exclude(status=Play.Status.REJECTED).values_list("start", "end", "song")
    return [(Span(span.channel, a.timestamp(), b.timestamp()), song) for a, b, song in rows]


def save_airing(airing: Airing, span: Span) -> None:
    airing.channel_id = span.channel
    airing.start, airing.end = from_unix(span.start_s), from_unix(span.end_s)
    airing.stream_title = _stream_title(span) or airing.stream_title
    airing.song_id = _explanation(span)
    airing.is_copy = is_copy(airing)
    airing.save()


def is_copy(airing: Airing) -> bool:
    channel_id, delay = airing.channel_id, timedelta(seconds=SIMULCAST_S)
    return Airing.objects.filter(
        channel__in=Channel.objects.filter(station__channels=channel_id).exclude(pk=channel_id),
        start__range=(airing.start - delay, airing.start + delay),
        repeat=airing.repeat_id,
        is_copy=False,
    ).exists()


def note_play(instance: Play, **_signal: Any) -> None:
    """A master registered later explains airings as its past plays are found."""
    if instance.origin != Play.Origin.HEARD:
        return
    span = Span(instance.channel_id, instance.start.timestamp(), instance.end.timestamp())
    changed = set()
    for airing in Airing.objects.filter(touching(span)):
        if (song_id := _explanation(airing.span)) != airing.song_id:
            Airing.objects.filter(pk=airing.pk).update(song=song_id)
            changed.add(airing.repeat_id)
    if changed:
        # Afterwards, so that matching holds no repeat while it holds a channel.
        transaction.on_commit(lambda: recount(changed), robust=True)


def recount(repeat_ids: Iterable[int]) -> None:
    for repeat_id in sorted(repeat_ids):
        airings = Airing.objects.filter(repeat=repeat_id)
        figures = airings.aggregate(
            airing_count=Count("pk", filter=Q(is_copy=False)),
            station_count=Count("channel__station", distinct=True),
            first_aired=Min("start"),
            last_aired=Max("start"),
        )
        titles = [title for title, _count in stream_titles(airings)[:SEARCHED_TITLES]]
        repeat = Repeat.objects.filter(pk=repeat_id)
        repeat.update(
            **figures, stream_title="".join(titles[:1]), search_text=search_text(*titles, "")
        )
        songs = Counter(dict(airings.values_list("song").annotate(Count("pk"))))
        unexplained = songs.pop(None, 0)
        undecided = repeat.filter(state__in=[Repeat.State.UNKNOWN, Repeat.State.REGISTERED])
        if songs and songs.total() >= unexplained:
            undecided.update(state=Repeat.State.REGISTERED, song=songs.most_common(1)[0][0])
        else:
            undecided.update(state=Repeat.State.UNKNOWN, song=None)


def stream_titles(airings: QuerySet[Airing]) -> list[tuple[str, int]]:
    """What the streams said was playing, and how often, the commonest first."""
    titled = airings.exclude(stream_title="").values_list("stream_title")
    return list(titled.annotate(count=Count("pk")).order_by("-count", "stream_title")[:20])


def _explanation(span: Span) -> int | None:
    plays = heard_plays(span)
    covered_s = sum(max(0.0, span.shared_s(each)) for each in united(play for play, _ in plays))
    if covered_s < EXPLAINED_SHARE * span.duration_s:
        return None
    return max(plays, key=lambda play: span.shared_s(play[0]))[1]


def _stream_title(span: Span) -> str:
    """The one that stood for most of the airing: a stream changes its title early or late."""
    start, end = from_unix(span.start_s), from_unix(span.end_s)
    segments = Segment.objects.filter(
        channel=span.channel, start__range=(start - LONGEST_LIVE_SEGMENT, end)
    )
    seconds: dict[str, float] = {"": 0.0}
    for title, began, length_s in segments.values_list("stream_title", "start", "duration_s"):
        shared_s = span.shared_s(
            Span(span.channel, began.timestamp(), began.timestamp() + length_s)
        )
        seconds[title] = seconds.get(title, 0.0) + max(0.0, shared_s)
    return max(seconds, key=seconds.__getitem__)
