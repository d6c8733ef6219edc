import random
from datetime import UTC, datetime

import pytest

from monitoring.airings import grouping
from monitoring.airings.grouping import group_plays, runs_of
from monitoring.airings.placing import Place, place_plays

FM, WEB, DAB, ENTERED = (1, "heard"), (2, "heard"), (3, "heard"), (1, "manual")
NOON, LATER = (datetime(2026, 1, 1, hour, tzinfo=UTC) for hour in (12, 13))


def told(*plays):
    """Each is a witness, a start, a length and perhaps more fields. Ids count from 1."""
    return [
        grouping.Testimony(start_s, start_s + seconds, *witness, play_id=pk, **dict(*more))
        for pk, (witness, start_s, seconds, *more) in enumerate(plays, 1)
    ]


def airings(plays):
    runs = runs_of(sorted(plays, key=lambda play: (play.song_id, play.start_s)))
    return sorted(sorted(p.play_id for p in group) for run in runs for group in group_plays(run))


def from_(master_start_s):
    return {"master_start_s": master_start_s}


CASES = {
    "25 s late on 42 s": ([(FM, 0, 42), (WEB, 25, 42)], [[1, 2]]),
    "a short play behind a delay": ([(FM, 0, 10), (WEB, 30, 10)], [[1, 2]]),
    "beyond any delay": ([(FM, 0, 10), (WEB, 30.001, 10)], [[1], [2]]),
    "a long play a minute late": ([(FM, 0, 200), (WEB, 60, 200)], [[1, 2]]),
    "a repeat on one channel": ([(FM, 0, 200), (FM, 199, 200)], [[1], [2]]),
    "a repeat on another": ([(FM, 0, 200), (WEB, 197, 190)], [[1], [2]]),
    "different songs": ([(FM, 0, 200), (WEB, 0, 200, {"song_id": 2})], [[1], [2]]),
    "twice running on both": (
        [(FM, 0, 199), (WEB, 20, 201), (FM, 200, 200), (WEB, 221, 198)],
        [[1, 2], [3, 4]],
    ),
    "42 s twice running, 25 s late": (
        [(FM, 0, 42), (WEB, 25, 42), (FM, 42, 42), (WEB, 67, 42)],
        [[1, 2], [3, 4]],
    ),
    "a spot twice, later than it is long": (
        [(FM, 0, 10), (FM, 10, 10), (WEB, 20, 10), (WEB, 30, 10)],
        [[1, 3], [2, 4]],
    ),
    "thrice, and each channel misses one": (
        [(FM, 20, 200), (FM, 220, 200), (WEB, 200, 200), (WEB, 400, 200)],
        [[1], [2, 3], [4]],
    ),
    "a dropout": ([(FM, 0, 200), (WEB, 5, 80), (WEB, 120, 80)], [[1, 2, 3]]),
    "a late dropout": ([(FM, 0, 200), (WEB, 25, 80), (WEB, 190, 35)], [[1, 2, 3]]),
    "a late channel takes over": ([(FM, 0, 100, from_(0)), (WEB, 100, 125, from_(75))], [[1, 2]]),
    "neither has the middle": ([(WEB, 25, 50, from_(0)), (FM, 150, 50, from_(150))], [[1, 2]]),
    "the end of a later airing": ([(FM, 0, 50, from_(0)), (WEB, 350, 50, from_(150))], [[1], [2]]),
    "a spot again, its opening hidden": (
        [(FM, 0, 20, from_(0)), (WEB, 32, 10, from_(10))],
        [[1], [2]],
    ),
    "three channels and an entry": (
        [(FM, 0, 200), (WEB, 25, 200), (DAB, 3, 190), (ENTERED, -20, 180)],
        [[1, 2, 3, 4]],
    ),
    "an overlong entry swallows no other airing": (
        [(ENTERED, 0, 12_000), *((FM, at, 40, {"master_start_s": 0}) for at in (0, 900, 5000))],
        [[1, 2], [3], [4]],
    ),
    "an entry that was rejected and made anew": (
        [(ENTERED, 0, 200, {"status": "rejected"}), (ENTERED, 5, 190), (FM, 0, 200)],
        [[1], [2, 3]],
    ),
}


@pytest.mark.parametrize(("plays", "expected"), CASES.values(), ids=CASES)
def test_which_plays_are_one_airing(plays, expected):
    assert airings(told(*plays)) == expected


def test_a_spot_in_a_loop_is_counted_as_often_as_it_ran():
    loop = [(w, 10 * n + lag_s, 10) for n in range(500) for w, lag_s in [(FM, 0), (WEB, 24)]]
    assert airings(told(*loop)) == [[pk, pk + 1] for pk in range(1, 1000, 2)]


def test_any_delays_and_lengths_give_the_airings_that_were_broadcast():
    chance = random.Random(1)
    for _ in range(200):
        seconds, lags_s = chance.uniform(15, 240), [chance.uniform(0, 27) for _ in range(3)]
        plays = told(
            *(
                (witness, number * seconds + lag_s + chance.random(), seconds - chance.random())
                for number in range(chance.randint(1, 4))
                for witness, lag_s in zip((FM, WEB, DAB), lags_s, strict=True)
            )
        )
        expected = [[pk, pk + 1, pk + 2] for pk in range(1, len(plays), 3)]
        assert airings(chance.sample(plays, len(plays))) == expected


def test_the_longest_play_of_the_best_status_leads():
    plays = told((FM, 0, 190), (WEB, 20, 195), (DAB, 2, 200, {"status": "review"}))
    assert place_plays(plays) == {1: Place(copy_of=2), 2: Place(), 3: Place(copy_of=2)}


def test_the_latest_verdict_and_a_mark_hold_for_all():
    plays = told(
        (FM, 0, 200, {"verdict_at": NOON}),
        (WEB, 20, 195, {"status": "rejected", "verdict_at": LATER}),
        (DAB, 2, 190, {"background": True, "background_marked": True}),
    )
    assert place_plays(plays) == {
        1: Place(None, "rejected", True),
        2: Place(1, None, True),
        3: Place(1, "rejected", None),
    }
