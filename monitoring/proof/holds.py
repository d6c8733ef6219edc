"""Evidence that an open question needs. Retention passes over it, however old or short of room."""

from collections import defaultdict
from datetime import datetime, timedelta
from enum import Flag, auto
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from monitoring import signals
from monitoring.models import Play
from monitoring.models.plays import LONGEST_PLAY

# Whoever is unhappy with a decision has this long to look at the evidence, and to claim again.
KEPT_AFTER_DECISION = timedelta(days=30)
# More than one channel of a station ever lags another.
TWIN_REACH = timedelta(minutes=1)


class Evidence(Flag):
    AUDIO = auto()
    BLOCKS = auto()
    CLIPS = auto()
    ALL = AUDIO | BLOCKS | CLIPS


class Hold(NamedTuple):
    """Keeps what overlaps this stretch of a channel. With a song, only that song's clips."""

    evidence: Evidence
    channel_id: int
    start: datetime
    end: datetime
    song_id: int | None = None


class Holds:
    """The holds on one kind of evidence, as the apps report them at this moment."""

    def __init__(self, evidence: Evidence) -> None:
        self._by_channel: dict[int, list[Hold]] = defaultdict(list)
        answers: list[tuple[Any, Any]] = signals.collecting_holds.send(
            Holds, decided_since=decided_since()
        )
        for _receiver, holds in answers:
            for hold in holds:
                if evidence in hold.evidence:
                    self._by_channel[hold.channel_id].append(hold)

    def cover(
        self, channel_id: int, start: datetime, end: datetime, song_id: int | None = None
    ) -> bool:
        return any(
            hold.start <= end and start <= hold.end
            for hold in self._by_channel[channel_id]
            if song_id is None or hold.song_id in (None, song_id)
        )


def is_under_review() -> Exists:
    """Of a clip: its play, or a twin on another channel, awaits a verdict or has just had one."""
    return Exists(
        Play.objects.filter(
            Q(status=Play.Status.REVIEW) | Q(verdict_at__gte=decided_since()),
            song=OuterRef("play__song"),
            channel__station=OuterRef("play__channel__station"),
            start__range=(OuterRef("start") - LONGEST_PLAY, OuterRef("end") + TWIN_REACH),
            end__gte=OuterRef("start") - TWIN_REACH,
        )
    )


def decided_since() -> datetime:
    return timezone.now() - KEPT_AFTER_DECISION
