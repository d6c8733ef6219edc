"""Repeats follow their air when a channel is moved to another station."""

from datetime import datetime
from typing import Any

from django.db import transaction

from monitoring.models import Channel
from monitoring.repeats.counting import is_copy, recount
from monitoring.repeats.models import Airing, Echo, Passage, Repeat
from monitoring.times import from_unix


def follow_channel(
    giver: Channel, taker: Channel, since: datetime, is_undone: bool, **_signal: Any
) -> None:
    since_s = 0 if is_undone else since.timestamp()
    for model, channel, start in (
        (Repeat, "sample_channel", "sample_start_s"),
        (Passage, "channel", "start_s"),
        (Echo, "channel", "start_s"),
        (Echo, "other_channel", "other_start_s"),
    ):
        model.objects.filter(**{channel: giver, f"{start}__gte": since_s}).update(
            **{channel: taker}
        )

    moved = Airing.objects.filter(channel=giver, start__gte=from_unix(since_s))
    repeat_ids = set(moved.values_list("repeat", flat=True))
    moved.update(channel=taker)
    for repeat_id in repeat_ids:
        airings = Airing.objects.filter(
            repeat=repeat_id,
            channel__station__in=[giver.station_id, taker.station_id],
            start__gte=since,
        )
        airings.update(is_copy=True)
        for airing in airings.order_by("pk"):
            Airing.objects.filter(pk=airing.pk).update(is_copy=is_copy(airing))
    # Afterwards, so that no repeat is held for long while the stations are.
    transaction.on_commit(lambda: recount(repeat_ids), robust=True)
