"""Clusters from the echoes that a faultless listener would find in some running orders."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitoring.repeats.clustering.clusters import find_clusters
from monitoring.repeats.clustering.echoes import later_airings, outside
from monitoring.repeats.clustering.spans import Echo, Span

# Capitals are songs, and small letters adverts and jingles.
LENGTHS_S = {"A": 200, "B": 180, "C": 220, "D": 190, "a": 30, "b": 30, "c": 15, "d": 20, "j": 6}


def echoes_of(*orders):
    """Each order airs on a channel of its own. Items in step make one echo, as they do on air."""
    starts = [[sum(LENGTHS_S[i] for i in order[:at]) for at in range(9)] for order in orders]
    echoes = []
    for (one, first), (other, second) in combinations(enumerate(orders), 2):
        for i, j in ((i, j) for i in range(len(first)) for j in range(len(second))):
            if first[i] == second[j] and not (i and j and first[i - 1] == second[j - 1]):
                n = 1
                while i + n < len(first) and first[i + n] == second[j + n : j + n + 1]:
                    n += 1
                here = Span(one, starts[one][i], starts[one][i + n])
                echoes.append(Echo(here, Span(other, starts[other][j], starts[other][j + n]), 0.8))
    return echoes


def summary(echoes):
    """The length and the count of airings of each cluster."""
    return sorted((round(c.sample.duration_s), len(c.airings)) for c in find_clusters(echoes))


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ("A A A", [(200, 3)]),
        ("A B C", []),
        ("AB AB A B", [(180, 3), (200, 3)]),
        ("AB BC CA", [(180, 2), (200, 2), (220, 2)]),
        ("ac ca", [(15, 2), (30, 2)]),
        ("acd cdb dba bac", [(15, 3), (20, 3), (30, 3), (30, 3)]),
        ("aa a", [(30, 3)]),
        ("jA jA jB jB", [(6, 4), (180, 2), (200, 2)]),
        ("ac ac a a", [(15, 2), (30, 4)]),
        ("ac ac ac", [(45, 3)]),
        ("ABCD ABCD A C", [(200, 3), (220, 3), (590, 2)]),
    ],
)
def test_items_that_aired_side_by_side_do_not_chain(orders, expected):
    assert summary(echoes_of(*orders.split())) == expected


def heard(*parts):
    """The echoes among airings of these parts of one song, each on a channel of its own."""
    return [
        Echo(Span(one, max(a, c), min(b, d)), Span(other, max(a, c), min(b, d)), 0.8)
        for (one, (a, b)), (other, (c, d)) in combinations(enumerate(parts), 2)
    ]


@pytest.mark.parametrize(
    "parts",
    [
        [(0, 200), (0, 200), (0, 90)],
        [(8, 200), (0, 130), (0, 180)],
        [(0, 100), (50, 150), (70, 200)],
        [(0, 200), (0, 200), (0, 110), (0, 100), (20, 200)],
    ],
)
def test_a_song_that_was_cut_short_or_joined_late_is_one_cluster(parts):
    (cluster,) = find_clusters(heard(*parts))
    assert [airing.channel for airing in cluster.airings] == list(range(len(parts)))


def test_an_edit_does_not_cut_a_song_in_two():
    echoes = heard((0, 200), (0, 200))
    for whole in (0, 1):
        echoes.append(Echo(Span(2, 0, 90), Span(whole, 0, 90), 0.8))
        echoes.append(Echo(Span(2, 90, 180), Span(whole, 110, 200), 0.8))
    assert summary(echoes) == [(200, 3)]


def test_the_sample_is_the_airing_that_agrees_best_with_the_others():
    first, second, third = heard(*[(0, 200)] * 3)
    (cluster,) = find_clusters([first._replace(clarity=0.4), second._replace(clarity=0.5), third])
    assert cluster.sample.channel == 2


@settings(max_examples=25)
@given(st.permutations(echoes_of("acd", "cdbA", "AjB", "Bj", "dba")))
def test_the_order_of_the_echoes_changes_nothing(echoes):
    assert summary(echoes) == summary(sorted(echoes))


def test_a_simulcast_and_a_chorus_are_no_repeats():
    def echo(channel, lag_s, start_s=0):
        here = Span(1, start_s, start_s + 30)
        return Echo(here, Span(channel, start_s - lag_s, start_s + 30 - lag_s), 0.8)

    relayed, relayed_chorus, own_chorus = echo(3, 20), echo(3, 110), echo(2, 90)
    later = [echo(1, 3600), echo(3, 110, start_s=500)]
    stations = {1: "north", 2: "north", 3: "south"}
    assert later_airings([relayed, relayed_chorus, own_chorus, *later], stations) == later


def test_what_aired_beside_a_settled_repeat_is_left_over():
    pair = Echo(Span(1, 0, 50), Span(2, 100, 150), 0.8)
    assert outside(pair, [Span(2, 100, 130)]) == [Echo(Span(1, 30, 50), Span(2, 130, 150), 0.8)]
    assert outside(pair, [Span(2, 100, 130), Span(1, 31, 49)]) == []
