"""Plays from matches that are written here, so that each case is exact."""

import pytest
from django.db.models import ProtectedError
from django.utils import timezone

from catalog.models import Master, Song
from catalog.signals import song_merged
from catalog.songs.moving import move_master
from catalog.songs.withdrawing import set_master_withdrawn
from monitoring.models import FingerprintBlock, Match, Play
from monitoring.plays.update import update_plays
from monitoring.plays.verdicts import judge_play, mark_background
from tests.monitoring.studio import START, at, live_job, stored_plays


@pytest.fixture
def hear(channel):
    block = FingerprintBlock.objects.create(
        channel=channel, job=live_job(channel), start=START, end=START, format_version=1
    )

    def hear(title, start_s, end_s, began_s=None, per_second=10, master_s=200):
        song, _ = Song.objects.get_or_create(title=title)
        master, _ = Master.objects.get_or_create(song=song, sha256=title, duration_s=master_s)
        Match.objects.create(
            channel=channel,
            block=block,
            master=master,
            start=at(start_s),
            end=at(end_s),
            master_start_s=0 if began_s is None else start_s - began_s,
            master_duration_s=master_s,
            tempo=1,
            pitch=1,
            score=per_second * (end_s - start_s),
            agreement=0.5,
            ber=0.1,
        )
        update_plays(channel.pk, at(start_s).timestamp(), at(end_s).timestamp())

    return hear


def statuses():
    return list(Play.objects.order_by("start", "pk").values_list("song__title", "status"))


def hear_both_ends(hear):
    """Too far apart to be one play, until the middle is heard."""
    hear("Suite", 0, 50, began_s=0, master_s=600)
    hear("Suite", 450, 600, began_s=0, master_s=600)
    return Play.objects.order_by("start")


def hear_the_middle(hear):
    for start_s in (50, 250):
        hear("Suite", start_s, start_s + 200, began_s=0, master_s=600)


def test_an_hour_long_master_is_one_play_with_one_identity(hear):
    ids = set()
    for start_s in range(0, 3600, 120):
        hear("Symphony", start_s, start_s + 120, began_s=0, master_s=3600)
        ids.add(Play.objects.get().pk)
    assert stored_plays() == [("Symphony", 0, 3600)]
    assert len(ids) == 1


def test_plays_at_the_rim_of_an_update_are_left_whole(hear):
    expected = [(f"Song {n % 4}", n * 200, n * 200 + 200) for n in range(20)]
    for title, start_s, end_s in [*expected[::2], *expected[1::2]]:
        hear(title, start_s, start_s + 100)
        hear(title, start_s + 100, end_s, began_s=start_s)
    assert stored_plays() == expected


def test_parts_that_join_keep_the_judged_row(hear, operator):
    first, _last = hear_both_ends(hear)
    judge_play(operator, first, "rejected")
    hear_the_middle(hear)
    assert stored_plays() == [("Suite", 0, 600)]
    assert Play.objects.values_list("pk", "status").get() == (first.pk, "rejected")


def test_parts_with_opposite_verdicts_are_not_joined(hear, operator):
    first, last = hear_both_ends(hear)
    judge_play(operator, first, "rejected")
    judge_play(operator, last, "accepted")
    hear_the_middle(hear)
    assert statuses() == [("Suite", "rejected"), ("Suite", "accepted")]
    assert stored_plays() == [("Suite", 0, 50), ("Suite", 450, 600)]


def test_a_stronger_master_takes_over_an_airing(hear):
    hear("Cover", 0, 200, per_second=1)
    hear("Original", 0, 200)
    assert statuses() == [("Original", "accepted")]


def test_a_play_that_accounts_refer_to_is_rejected_not_deleted(hear, monkeypatch):
    def protected(play):
        raise ProtectedError("charged", {play})

    hear("Cover", 0, 200, per_second=1)
    monkeypatch.setattr(Play, "delete", protected)
    hear("Original", 0, 200)
    assert statuses() == [("Cover", "rejected"), ("Original", "accepted")]


@pytest.mark.parametrize("kept_by", ["verdict", "withdrawal"])
def test_the_rival_of_a_play_that_must_stand_goes_to_review(hear, operator, kept_by):
    hear("Cover", 0, 200, per_second=1)
    if kept_by == "verdict":
        judge_play(operator, Play.objects.get(), "accepted")
    else:
        Song.objects.update(withdrawn_at=timezone.now())
    hear("Original", 0, 200)
    assert statuses() == [("Cover", "accepted"), ("Original", "review")]


def test_an_airing_that_was_entered_manually_is_not_paid_twice(hear, channel):
    song = Song.objects.create(title="Harbour")
    channel.plays.create(song=song, start=at(-5), end=at(195), seconds=200, origin="manual")
    hear("Harbour", 0, 200)
    (airing,) = Play.objects.counted()
    assert [play.origin for play in airing.airing_plays] == ["manual", "heard"]


def test_a_moved_masters_play_grows_under_its_new_song(hear, operator):
    hear("Harbour", 0, 100, began_s=0)
    judge_play(operator, Play.objects.get(), "rejected")
    play, master, right = (
        Play.objects.get(),
        Master.objects.get(),
        Song.objects.create(title="Right"),
    )
    move_master(None, master, right)
    Match.objects.update(end=at(200))
    update_plays(play.channel_id, at(100).timestamp(), at(200).timestamp())
    assert (stored_plays(), statuses()) == ([("Right", 0, 200)], [("Right", "rejected")])
    assert Play.objects.get() == play


def test_air_that_both_songs_had_is_one_play_after_a_move(hear):
    hear("Wrong", 0, 200, per_second=5)
    wrong = Master.objects.get()
    set_master_withdrawn(None, wrong, withdrawn=True)
    hear("Right", 1, 200)
    assert statuses() == [("Wrong", "accepted"), ("Right", "review")]
    move_master(None, wrong, Song.objects.get(title="Right"))
    assert statuses() == [("Right", "accepted")]


def merge(source, target):
    source, target = (Song.objects.get(title=title) for title in (source, target))
    source.masters.update(song=target)
    song_merged.send(Song, source=source, target=target, actor=None)


def test_a_merge_moves_plays_with_their_verdicts(hear, operator):
    hear("Single", 0, 200)
    hear("Album", 1000, 1200)
    judge_play(operator, Play.objects.earliest("start"), "rejected")
    ids = set(Play.objects.values_list("pk", flat=True))
    merge("Single", "Album")
    hear("Other", 200, 400)
    assert statuses() == [("Album", "rejected"), ("Other", "accepted"), ("Album", "accepted")]
    assert ids < set(Play.objects.values_list("pk", flat=True))


@pytest.mark.parametrize("later_s", [0, 1])
def test_a_merge_leaves_one_play_of_an_airing_that_both_songs_had(hear, operator, later_s):
    hear("Single", 0, 200, per_second=1)
    judge_play(operator, Play.objects.get(), "accepted")
    hear("Album", later_s, 200)
    merge("Single", "Album")
    assert statuses() == [("Album", "accepted")]
    assert Play.objects.get().verdict_by == operator


@pytest.mark.parametrize("part", [0, 1])
def test_a_background_mark_survives_when_plays_are_joined(hear, operator, part):
    mark_background(operator, hear_both_ends(hear)[part], True)
    hear_the_middle(hear)
    assert Play.objects.get().background


def test_matching_does_not_put_back_a_background_mark_that_was_taken_off(hear, operator):
    hear("Bed", 0, 100)
    Match.objects.update(exposure=0.05)
    hear("Bed", 100, 110, began_s=0)
    assert Play.objects.get().background
    mark_background(operator, Play.objects.get(), False)
    hear("Bed", 110, 112, began_s=0)
    assert not Play.objects.get().background
