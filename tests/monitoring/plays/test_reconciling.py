from hypothesis import given
from hypothesis import strategies as st

from monitoring.plays.reconciling import Hearing, Row, pair_plays


def hearing(song_id, start_s, end_s):
    return Hearing(song_id, song_id, start_s, end_s, 0, 1, 1, 100, 0.1, False)


def test_both_halves_of_a_split_play_keep_its_verdict():
    judged = Row(1, 7, 0, 400, "rejected")
    first, second = hearing(7, 0, 210), hearing(7, 210, 400)
    pairing = pair_plays([judged], [first, second])
    assert (pairing.same, pairing.new) == ([(judged, first)], [(second, judged)])


def test_a_song_aired_twice_with_a_crossfade_stays_two_plays():
    assert len(pair_plays([], [hearing(7, 0, 203), hearing(7, 200, 400)]).new) == 2


stretches = st.lists(
    st.tuples(st.integers(1, 2), st.integers(0, 300), st.integers(1, 200)), max_size=6
)


@given(stretches, stretches, st.data())
def test_every_row_has_one_fate_and_no_verdict_is_lost(stored, heard, data):
    verdicts = st.sampled_from([None, "accepted", "rejected"])
    rows = [
        Row(pk, song, start_s, start_s + length_s, data.draw(verdicts))
        for pk, (song, start_s, length_s) in enumerate(stored)
    ]
    pairing = pair_plays(rows, [hearing(song, s, s + length_s) for song, s, length_s in heard])
    staying = [row for row, _ in pairing.same] + pairing.kept
    assert sorted(row.pk for row in staying + pairing.gone) == list(range(len(rows)))
    for lost in (row for row in pairing.gone if row.verdict):
        assert any((row.song_id, row.verdict) == (lost.song_id, lost.verdict) for row in staying)
