"""Joining, on matches written by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitoring.engine.match import Match
from monitoring.engine.plays.joining import join_plays


def match(master, start_s, end_s, at_s=0.0, *, length_s=200.0, rate=20.0, ber=0.1):
    return Match(master, start_s, end_s, at_s, length_s, 1.0, 1.0, rate * (end_s - start_s), ber)


def joined(*matches):
    return [(play.master, play.start_s, play.end_s) for play in join_plays(matches)]


def test_overlapping_matches_on_one_line_count_their_evidence_once():
    (play,) = join_plays([match("a", 0, 90), match("a", 30, 150, 30), match("a", 30, 150, 30)])
    assert (play.start_s, play.end_s, play.score) == (0, 150, 3000)


def test_the_stronger_run_keeps_a_crossfade():
    assert joined(match("a", 0, 102), match("b", 100, 160)) == [("a", 0, 102), ("b", 102, 160)]


def test_a_rival_that_is_mostly_explained_is_dropped():
    assert joined(match("a", 0, 100), match("b", 20, 104, rate=15)) == [("a", 0, 100)]


def test_a_song_resumes_after_a_jingle():
    matches = match("a", 0, 50), match("j", 50, 53, length_s=3), match("a", 53, 100, 70)
    assert joined(*matches) == [("a", 0, 100), ("j", 50, 53)]


def test_a_long_break_parts_two_excerpts_unless_the_song_ran_on_beneath_it():
    assert joined(match("a", 0, 30), match("a", 90, 120, 90)) == [("a", 0, 120)]
    assert joined(match("a", 0, 30), match("a", 90, 120, 40)) == [("a", 0, 30), ("a", 90, 120)]


def test_a_second_airing_counts_though_talk_hides_its_opening():
    assert joined(match("a", 0, 200), match("a", 212, 400, 12)) == [("a", 0, 200), ("a", 212, 400)]


def test_a_few_seconds_of_the_opening_after_a_song_are_no_second_airing():
    assert joined(match("a", 0, 200), match("a", 200, 206)) == [("a", 0, 206)]


def test_two_recordings_of_one_airing_with_clocks_apart_give_one_play():
    assert joined(match("a", 0, 200), match("a", 3, 203, rate=19)) == [("a", 0, 203)]


@pytest.mark.parametrize(
    ("rate", "ber", "doubtful"), [(1, 0.4, True), (1, None, True), (1, 0.2, False), (5, 0.4, False)]
)
def test_a_weak_score_without_the_bits_support_is_doubtful(rate, ber, doubtful):
    (play,) = join_plays([match("a", 0, 30, rate=rate, ber=ber)])
    assert play.doubtful is doubtful


def test_a_brief_play_without_the_bits_support_is_doubtful():
    assert [join_plays([match("a", 0, 10, ber=ber)])[0].doubtful for ber in (0.2, 0.4)] == [
        False,
        True,
    ]


any_match = st.builds(
    lambda master, start, length, at, rate: match(master, start, start + length, at, rate=rate),
    st.sampled_from("ab"), st.integers(0, 300), st.integers(2, 90),
    st.integers(0, 100), st.integers(10, 30),
)  # fmt: skip


@given(st.lists(any_match, max_size=8), st.randoms())
def test_order_and_repeats_of_matches_change_nothing(matches, random):
    shuffled = matches * 2
    random.shuffle(shuffled)
    assert joined(*shuffled) == joined(*matches)


@given(st.lists(any_match, max_size=8))
def test_plays_of_one_master_never_overlap(matches):
    for master in "ab":
        edges = [edge for key, *span in joined(*matches) if key == master for edge in span]
        assert edges == sorted(edges)
