"""What retention must keep, so that a claim of a repeat can be judged, and its plays found."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from monitoring.proof.holds import Evidence, Hold
from monitoring.repeats.models import Airing, Repeat, RepeatClaim


def claimed_repeats(decided_since: datetime) -> QuerySet[Repeat]:
    undecided = Q(state=RepeatClaim.State.OPEN) | Q(closed_at__gte=decided_since)
    return Repeat.objects.filter(pk__in=RepeatClaim.objects.filter(undecided).values("repeat"))


def holds_of_claims(decided_since: datetime, **_signal: Any) -> Iterator[Hold]:
    """The blocks of every airing, and its audio too until the repeat has a copy of its own."""
    airings = Airing.objects.filter(repeat__in=claimed_repeats(decided_since))
    for channel_id, start, end, audio in airings.values_list(
        "channel", "start", "end", "repeat__audio"
    ):
        evidence = Evidence.BLOCKS if audio else Evidence.BLOCKS | Evidence.AUDIO
        yield Hold(evidence, channel_id, start, end)
