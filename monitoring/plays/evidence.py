"""Stored matches, read back in the engine's terms."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from django.db.models import QuerySet

from catalog.models import Master
from monitoring.air.layers import Layers
from monitoring.air.stretches import Stretches
from monitoring.engine.match import Match as EngineMatch
from monitoring.engine.plays.joining import Play as EnginePlay
from monitoring.engine.plays.joining import join_plays
from monitoring.engine.plays.runs import TOUCHING_S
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
# Less of a song than this, showing through a pause in earlier air, is no play by itself.
SHORTEST_FILL_S = 10.0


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


def hearings_between(channel_id: int, start_s: float, end_s: float) -> list[Hearing]:
    """What the channel's matches say, taking each second from its one source."""
    reach_s = LONGEST_MATCH.total_seconds()
    layers = Layers(channel_id, start_s - reach_s, end_s + reach_s)
    stored = matches_between(channel_id, start_s, end_s)
    matches = engine_matches(stored.exclude(block__job__in=layers.covered))
    scraps: list[EngineMatch] = []
    for job_id, covered in layers.covered.items():
        for match in engine_matches(stored.filter(block__job=job_id)):
            for times_s in Stretches([(match.start_s, match.end_s)]) - covered:
                part = cut_match(match, *times_s)
                is_enough = part.duration_s >= min(SHORTEST_FILL_S, match.duration_s)
                (matches if is_enough else scraps).append(part)
    matches += [scrap for scrap in scraps if any(_adjoins(scrap, match) for match in matches)]
    return _hold_back(matches, layers)


def _hold_back(matches: list[EngineMatch], layers: Layers) -> list[Hearing]:
    """What rests on unconfirmed air is doubtful, and that air lengthens nothing else."""
    hearings, unconfirmed = _join_hearings(matches, layers), layers.unconfirmed()
    if not unconfirmed.total_s:
        return hearings
    waiting = [each for each in hearings if _rests_on(each, unconfirmed)]
    outside = (
        cut_match(match, *times_s)
        for match in matches
        for times_s in Stretches([(match.start_s, match.end_s)]) - unconfirmed
    )
    held = Stretches((each.start_s, each.end_s) for each in waiting)
    rest = [
        each
        for each in _join_hearings(outside, layers)
        if not held.holds_most_of(each.start_s, each.end_s)
    ]
    return [*rest, *(replace(each, doubtful=True) for each in waiting)]


def cut_match(match: EngineMatch, start_s: float, end_s: float) -> EngineMatch:
    """A part of a match, with that part of its score."""
    return replace(
        match,
        start_s=start_s,
        end_s=end_s,
        master_start_s=match.master_time_s(start_s),
        score=match.score * (end_s - start_s) / match.duration_s,
    )


def _adjoins(one: EngineMatch, other: EngineMatch) -> bool:
    gap_s = max(one.start_s - other.end_s, other.start_s - one.end_s)
    return one.master == other.master and gap_s <= TOUCHING_S


def _rests_on(hearing: Hearing, stretches: Stretches) -> bool:
    inside_s = stretches.seconds_within(hearing.start_s, hearing.end_s)
    return hearing.end_s - hearing.start_s - inside_s < min(inside_s, SHORTEST_FILL_S)


def _spans_standing_air(play: EnginePlay, layers: Layers) -> bool:
    """Whether it shows through on both sides of earlier air that does not have its song."""
    # A match that lies beneath is cut at exactly these times.
    edges_s = {edge_s for covered in layers.covered.values() for part in covered for edge_s in part}
    heard = Stretches((match.start_s, match.end_s) for match in play.matches)
    return any(
        back_s - lost_s >= SHORTEST_FILL_S and {lost_s, back_s} <= edges_s
        for (_, lost_s), (back_s, _) in pairwise(heard)
    )


def _join_hearings(matches: Iterable[EngineMatch], layers: Layers) -> list[Hearing]:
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
            doubtful=play.doubtful or _spans_standing_air(play, layers),
            background=play.background,
        )
        for play in plays
    ]
