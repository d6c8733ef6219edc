import pytest

from reports.royalties.arithmetic.airings import Airing, count_once


@pytest.mark.parametrize(
    ("plays", "kept"),
    [
        pytest.param([("fm", 0, 198), ("web", 20, 200)], [1], id="the longer copy stands"),
        pytest.param([("fm", 0, 200), ("fm", 199, 200)], [0, 1], id="a repeat on one channel"),
        pytest.param([("fm", 0, 200), ("web", 200, 200)], [0, 1], id="a repeat on another"),
        pytest.param([("fm", 0, 10), ("web", 25, 10)], [0], id="a short play behind a delay"),
        pytest.param([("fm", 0, 200), ("web", 5, 80), ("web", 120, 80)], [0], id="a dropout"),
        pytest.param(
            [("fm", 0, 200), ("web", 20, 200), ("fm", 200, 200), ("web", 220, 200)],
            [0, 2],
            id="played twice in a row on both",
        ),
    ],
)
def test_copies(plays, kept):
    airings = [
        Airing(start_s * 1000, seconds * 1000, play_id, 1, channel)
        for play_id, (channel, start_s, seconds) in enumerate(plays)
    ]
    assert [airing.play_id for airing in count_once(airings)] == kept


def test_different_songs_are_never_copies():
    assert len(count_once([Airing(0, 9000, 1, 1, "fm"), Airing(0, 9000, 2, 2, "web")])) == 2
