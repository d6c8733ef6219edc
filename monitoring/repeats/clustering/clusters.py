"""Echoes become clusters: the airings of one sound each.

Only stretches of nearly the same extent are united, so that an item cannot chain its neighbours
together. A cluster of pieces then joins the one whole that it belongs to, or stands by itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import mean, median_high

from monitoring.repeats.clustering.echoes import EDGE_S, SAME_ITEM_S, join_echoes, split_echoes
from monitoring.repeats.clustering.spans import (
    LONGEST_SPOT_S,
    TALK_S,
    Echo,
    Span,
    as_airings,
    close_pairs,
    components,
)

SAME_EXTENT = 0.75  # of the longer of two stretches
LEAST_PIECE = 0.3  # of a whole, for a piece to count as an airing of it
OWN_AIRINGS = 2  # a piece that has aired this often without its whole may be an item itself
USUAL_LENGTH = 0.05  # an airing this close to the usual length is a whole one


@dataclass
class Cluster:
    airings: list[Span]
    sample: Span  # the clearest airing of the usual length


def find_clusters(echoes: Iterable[Echo]) -> list[Cluster]:
    """The order of the echoes changes nothing."""
    pieces = split_echoes(join_echoes(echoes))
    sides = [(span, echo.clarity) for echo in pieces for span in (echo.here, echo.there)]
    spans = [span for span, _clarity in sides]
    links = [(at, at + 1) for at in range(0, len(spans), 2)] + [
        (one, other)
        for one, other in close_pairs(spans)
        if spans[one].shared_s(spans[other])
        >= SAME_EXTENT * max(spans[one].duration_s, spans[other].duration_s)
    ]
    groups = [_cluster([sides[at] for at in group]) for group in components(len(spans), links)]
    clusters: list[Cluster] = []
    for group in sorted(groups, key=lambda group: (-group.sample.duration_s, group.sample)):
        if len(group.airings) > 1 and _stands_alone(group, clusters):
            clusters.append(group)
    return clusters


def _cluster(sides: Sequence[tuple[Span, float]]) -> Cluster:
    airings = as_airings((span for span, _ in sides), max(span.duration_s for span, _ in sides))
    clarities = defaultdict(list)
    for span, clarity in sides:
        clarities[max(airings, key=span.shared_s)].append(clarity)
    usual_s = median_high(airing.duration_s for airing in airings)
    if usual_s > LONGEST_SPOT_S:  # songs are cut short, and spots are not
        usual_s = sorted(airing.duration_s for airing in airings)[-2:][0]
    whole = [each for each in airings if abs(each.duration_s / usual_s - 1) <= USUAL_LENGTH]
    return Cluster(airings, max(whole, key=lambda airing: mean(clarities[airing] or [0])))


def _stands_alone(piece: Cluster, longer: Sequence[Cluster]) -> bool:
    """If not, its airings have gone to its whole, or it is too slight to count."""
    whole = max(longer, key=lambda other: len(_inside(piece, other)), default=None)
    if whole is None or not (inside := _inside(piece, whole)):
        return True
    piece_s, whole_s = piece.sample.duration_s, whole.sample.duration_s
    outside = len(piece.airings) - len(inside)
    is_spot = piece_s <= LONGEST_SPOT_S and outside >= max(OWN_AIRINGS, len(whole.airings) / 3)
    is_in_a_programme = whole_s > SAME_ITEM_S or piece_s < LEAST_PIECE * whole_s
    if is_spot or (outside and piece_s > LONGEST_SPOT_S and is_in_a_programme):
        for other in longer:
            _trim(other, piece)
        return True
    if not is_in_a_programme:
        whole.airings = as_airings([*whole.airings, *piece.airings], whole_s)
    return False


def _inside(piece: Cluster, whole: Cluster) -> list[Span]:
    """The piece's airings that share more than a crossfade with one of the whole's."""
    return [
        airing
        for airing in piece.airings
        if any(airing.shared_s(each) > min(TALK_S, airing.duration_s / 2) for each in whole.airings)
    ]


def _trim(whole: Cluster, piece: Cluster) -> None:
    """Takes an item off the beginning or the end of a longer one that it aired beside."""

    def trimmed(span: Span) -> Span:
        for other in piece.airings:
            if other.is_mostly_in(span) and span.duration_s - other.duration_s > 2 * EDGE_S:
                if other.start_s - span.start_s <= EDGE_S:
                    span = span._replace(start_s=other.end_s)
                elif span.end_s - other.end_s <= EDGE_S:
                    span = span._replace(end_s=other.start_s)
        return span

    whole.airings, whole.sample = list(map(trimmed, whole.airings)), trimmed(whole.sample)
