"""Looks once a minute for new plays, statements and channel states.

Looking, rather than being told, also finds the plays that are loaded in bulk, and a channel whose
capture process has died.
"""

import time
from collections.abc import Iterator, Sequence

from django.db import transaction
from django.db.models import Max, Q

from catalog.batches import batched
from monitoring.health.channels import status_of
from monitoring.models import Channel, Play
from reports.royalties.models import FeeStatement, Period, Statement
from reports.webhooks.events import announce, announce_airings
from reports.webhooks.models import Bookmark, Webhook
from reports.webhooks.sending import queue_due

PLAYS_AT_ONCE = 500
GAPS_AT_ONCE = 100
BUDGET_S = 10  # live matching shares these workers
# Ids are not committed in their order. One that is still missing after this long never will be.
LONGEST_TRANSACTION_S = 2 * 3600


def start_noticing() -> None:
    """Call before a webhook begins to listen, so that it is not sent the past."""
    with transaction.atomic():
        if not Webhook.objects.listening().exists():
            Bookmark.objects.all().delete()
        if not Bookmark.objects.exists():
            unfinished = Play.objects.filter(final=False).values_list("pk", flat=True)
            now = {
                "last_play_id": Play.objects.aggregate(last=Max("pk"))["last"] or 0,
                "awaited_plays": [[pk, pk, time.time()] for pk in unfinished],
                "last_period_id": Period.objects.aggregate(last=Max("pk"))["last"] or 0,
                "channel_states": {str(channel.pk): state for channel, state in _channel_states()},
            }
            Bookmark.objects.get_or_create(pk=1, defaults=now)


def notice_news() -> None:
    if not Webhook.objects.listening().exists():
        return
    deadline = time.monotonic() + BUDGET_S
    for step in (_notice_channels, _notice_statements, _notice_awaited_plays, _notice_new_plays):
        more = True
        while more:
            with transaction.atomic():
                bookmark = Bookmark.objects.select_for_update().first()
                if bookmark is None:
                    return start_noticing()
                more = bool(step(bookmark)) and time.monotonic() < deadline
                bookmark.save()
    queue_due()


def _channel_states() -> list[tuple[Channel, str]]:
    channels = Channel.objects.select_related("station")
    return [(channel, status_of(channel).code) for channel in channels]


def _notice_channels(bookmark: Bookmark) -> None:
    states = _channel_states()
    for channel, state in states:
        if (previous := bookmark.channel_states.get(str(channel.pk))) != state:
            announce("channel.state_changed", [channel], state=state, previous_state=previous)
    bookmark.channel_states = {str(channel.pk): state for channel, state in states}


def _notice_statements(bookmark: Bookmark) -> None:
    for period in Period.objects.filter(pk__gt=bookmark.last_period_id).order_by("pk"):
        for event, model in (("statement", Statement), ("fee_statement", FeeStatement)):
            issued = model.objects.filter(period=period).select_related("period").order_by("pk")
            for rows in batched(list(issued), PLAYS_AT_ONCE):
                announce(f"{event}.issued", rows)
        bookmark.last_period_id = period.pk


def _notice_new_plays(bookmark: Bookmark) -> bool:
    """Whether there may be more."""
    plays = _plays(Q(pk__gt=bookmark.last_play_id), PLAYS_AT_ONCE)
    if plays:
        stretch = [bookmark.last_play_id + 1, plays[-1].pk, time.time()]
        bookmark.awaited_plays += _announce_finished(bookmark, [stretch], plays)
        bookmark.last_play_id = plays[-1].pk
    return len(plays) == PLAYS_AT_ONCE


def _notice_awaited_plays(bookmark: Bookmark) -> bool:
    """Whether there may be more."""
    awaited, more = [], False
    for stretches in batched(bookmark.awaited_plays, GAPS_AT_ONCE):
        within = Q(*(Q(pk__range=(first, last)) for first, last, _ in stretches), _connector=Q.OR)
        finished = _plays(within & Q(final=True), PLAYS_AT_ONCE)
        is_full = len(finished) == PLAYS_AT_ONCE
        more |= is_full
        for first, last, since in _announce_finished(bookmark, stretches, finished):
            is_recent = since > time.time() - LONGEST_TRANSACTION_S
            if is_recent or Play.objects.filter(pk__range=(first, last)).exists():
                awaited.append([first, last, since])
    bookmark.awaited_plays = awaited
    return more


def _plays(condition: Q, limit: int) -> list[Play]:
    plays = Play.objects.filter(condition).select_related("channel__station", "song")
    return list(plays.order_by("pk")[:limit])


def _announce_finished(
    bookmark: Bookmark, stretches: Sequence[list[float]], plays: list[Play]
) -> list[list[float]]:
    """What is left of the stretches of ids."""
    finished = [play for play in plays if play.final]
    announce("play.added", finished)
    announce_airings(finished, bookmark)
    ids = [play.pk for play in finished]
    return [piece for stretch in stretches for piece in _without(stretch, ids)]


def _without(stretch: list[float], ascending_ids: list[int]) -> Iterator[list[float]]:
    first, last, since = stretch
    for pk in ascending_ids:
        if first <= pk <= last:
            if first < pk:
                yield [first, pk - 1, since]
            first = pk + 1
    if first <= last:
        yield [first, last, since]
