"""Stored matches, read back in the engine's terms."""

from collections.abc import Iterable
from datetime import timedelta

from django.db.models import QuerySet

from catalog.models import Master
from monitoring.engine.match import Match as EngineMatch
from monitoring.engine.plays.joining import join_plays
from monitoring.models import Match
from monitoring.plays.reconciling import Hearing
from monitoring.times import from_unix

# The fields that the model and the engine's match have in common, apart from times and master.
MEASUREMENTS = (
    "master_start_s",
    "master_duration_s",
    "tempo",
    "pitch",
    "score",
    "agreement",
    "exposure",
    "ber",
)
# Above the length of any block with its context; it lets an index on `start` find overlaps.
LONGEST_MATCH = timedelta(minutes=5)


def matches_between(channel_id: int, start_s: float, end_s: float) -> QuerySet[Match]:
    start, end = from_unix(start_s), from_unix(end_s)
    return Match.objects.filter(
        channel=channel_id, start__range=(start - LONGEST_MATCH, end), end__gte=start
    )


def engine_matches(matches: QuerySet[Match]) -> list[EngineMatch]:
    rows = matches.order_by("start", "pk").values_list(
        "master__sha256", "start", "end", *MEASUREMENTS
    )
    return [
        EngineMatch(
            master=key,
            start_s=start.timestamp(),
            end_s=end.timestamp(),
            **dict(zip(MEASUREMENTS, measurements, strict=True)),
        )
        for key, start, end, *measurements in rows
    ]


def join_hearings(matches: Iterable[EngineMatch]) -> list[Hearing]:
    plays = join_plays(matches)
    masters = Master.objects.filter(sha256__in={play.master for play in plays})
    ids = {key: (song, pk) for key, song, pk in masters.values_list("sha256", "song", "pk")}
    return [
        Hearing(
            *ids[play.master],
            start_s=round(play.start_s, 3),
            end_s=round(play.end_s, 3),
            master_start_s=play.master_start_s,
            tempo=play.tempo,
            pitch=play.pitch,
            score=play.score,
            ber=play.ber,
            doubtful=play.doubtful,
            background=play.background,
        )
        for play in plays
    ]
