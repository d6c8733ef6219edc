"""Rare sequences, which the few that are drawn for the suite would seldom reach."""

import pytest

from tests.sequences.model import SLOTS
from tests.sequences.readings import exported_airings

JANUARY, _, FEBRUARY = SLOTS


def airings(slot):
    rows = [row for row in exported_airings() if str(row.start.date()) == slot[:10]]
    return [(row.song, row.status) for row in sorted(rows, key=lambda row: row.start)]


def first_play(society, recording):
    return next(play for play in society.model.heard if play.recording is recording)


def test_a_judged_play_does_not_count_while_other_air_lies_over_it(society):
    earlier = society.upload("twice running", "FM", FEBRUARY)
    society.upload("other songs", "FM", JANUARY)
    society.judge(society.model.heard[2], "accepted")
    society.judge(society.model.heard[3], "rejected")

    society.move(earlier, "FM", JANUARY)
    assert airings(JANUARY) == [("A", "accepted"), ("A", "accepted")]

    society.move(earlier, "FM", FEBRUARY)
    assert airings(JANUARY) == [("B", "accepted"), ("C", "rejected")]


@pytest.mark.parametrize("judged", ["the one that moves", "the one that stays"])
def test_a_wrong_move_onto_the_same_song_mixes_no_verdicts(society, judged):
    moving = society.upload("twice running", "FM", FEBRUARY)
    staying = society.upload("cut short", "FM", JANUARY)
    society.judge(first_play(society, moving if "moves" in judged else staying), "rejected")
    before = exported_airings()

    society.move(moving, "FM", JANUARY)
    society.move(moving, "FM", FEBRUARY)

    assert [row[:2] + row[4:] for row in exported_airings()] == [r[:2] + r[4:] for r in before]


def test_an_undone_verdict_does_not_come_back_with_a_recording(society):
    fm, web = (society.upload("other songs", channel, JANUARY) for channel in ("FM", "Web"))
    society.judge(first_play(society, fm), "rejected")
    society.remove(web)
    society.undo_verdict(first_play(society, fm))

    society.upload("other songs", "Web", JANUARY)
    assert airings(JANUARY) == [("B", "accepted"), ("C", "accepted")]


def test_an_undone_verdict_gives_the_status_that_the_play_would_have_by_now(society):
    first, again = (society.upload("other songs", "FM", slot) for slot in (JANUARY, FEBRUARY))
    society.judge(first_play(society, again), "rejected")
    society.remove(first)

    society.undo_verdict(first_play(society, again))
    assert airings(FEBRUARY) == [("B", "accepted"), ("C", "accepted")]


def test_a_shelved_verdict_follows_its_master_to_another_song(society):
    recording = society.upload("other songs", "FM", JANUARY)
    society.judge(first_play(society, recording), "rejected")
    society.remove(recording)
    society.move_master("B", "A")

    society.upload("other songs", "FM", JANUARY)
    assert airings(JANUARY) == [("A", "rejected"), ("C", "accepted")]
