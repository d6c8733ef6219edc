import random

import pytest

from reports.compliance.comparing.pairing import Heard, Logged, pair_entries, without_resumptions


def heard(id, song, start_s, seconds=200, skipped_s=0):
    return Heard(id, song, start_s, start_s + seconds, start_s - skipped_s, True, True)


def busy_day(seed, offset_at, precision_s):
    """400 airings of 25 songs. A tenth are not logged, and another tenth never aired."""
    chance = random.Random(seed)
    entries, plays, truth, start_s, recent = [], [], {}, 10_000, []
    for number in range(1, 401):
        song = chance.choice([song for song in range(25) if song not in recent[-4:]])
        recent.append(song)
        fate = chance.random()
        if fate > 0.1:
            plays.append(heard(number, song, start_s + chance.uniform(0, 6)))
        if fate < 0.9:
            logged_s = (start_s + offset_at(number)) // precision_s * precision_s
            entries.append(Logged(number, logged_s, precision_s, 0, None, [song]))
            truth[number] = number if fate > 0.1 else None
        start_s += chance.randint(170, 260)
    return entries, plays, truth


@pytest.mark.parametrize("precision_s", [1, 60])
@pytest.mark.parametrize("offset_s", [0, 47, -200, 780, 3600 + 95, -3600])
def test_the_offset_is_found_among_heavy_rotation(offset_s, precision_s):
    entries, plays, truth = busy_day(offset_s, lambda _: offset_s, precision_s)
    pairs = pair_entries(entries, plays)
    assert {pair.entry.id: pair.play and pair.play.id for pair in pairs} == truth
    assert {abs(pair.offset_s - offset_s) < 10 for pair in pairs} == {True}


def test_a_clock_that_is_set_during_the_day_is_followed():
    entries, plays, truth = busy_day(1, lambda number: -420 if number < 250 else 0, 1)
    pairs = pair_entries(entries, plays)
    assert {pair.entry.id: pair.play and pair.play.id for pair in pairs} == truth


def test_a_song_aired_well_away_from_its_entry_is_no_change_of_the_clock():
    plays = [heard(n, n, 300 * n) for n in range(1, 6)] + [heard(6, 6, 1800 + 400)]
    entries = [Logged(n, 300 * n, 1, 0, None, [n]) for n in range(1, 7)]
    assert [bool(pair.play) for pair in pair_entries(entries, plays)] == [True] * 5 + [False]


def test_one_coincidence_does_not_put_the_clock_an_hour_out():
    [pair] = pair_entries([Logged(1, 3600, 1, 0, None, [1])], [heard(1, 1, 0)])
    assert (pair.play, pair.offset_s) == (None, 0)


def test_one_play_bears_out_only_the_nearer_of_two_entries():
    entries = [Logged(1, 0, 1, 0, None, [1]), Logged(2, 60, 1, 0, None, [1])]
    assert [bool(p.play) for p in pair_entries(entries, [heard(9, 1, 58)])] == [False, True]


def test_a_resumed_play_is_one_airing_and_a_repeat_is_two():
    resumed = [heard(1, 1, 0, 60), heard(2, 1, 120, 80, skipped_s=120)]
    repeated = [heard(3, 2, 0), heard(4, 2, 196)]
    assert [play.id for play in without_resumptions(resumed + repeated)] == [1, 3, 4]
