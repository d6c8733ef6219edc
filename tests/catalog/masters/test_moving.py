"""The service that pages, sheets and rulings share."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from catalog.models import Duplicate, Master, Song
from catalog.songs.moving import move_master, move_masters
from monitoring.airings.keeping import find_misplaced, plays_of
from monitoring.models import Channel, Play
from monitoring.plays.verdicts import judge_play
from reports.claims.deciding import grant_objection
from reports.claims.models import Claim
from reports.royalties.manual_plays import add_manual_play
from tests.catalog.deliveries import exported, load, song, track
from tests.catalog.masters.mixup import airings, files, master
from tests.reports.royalties.books import B


def everything():
    rows = (list(model.objects.order_by("pk").values()) for model in (Play, Master))
    return [*rows, exported()]


def test_plays_follow_the_audio_and_a_closed_month_follows_by_adjustment(mixup):
    assert mixup.close("2026-01") == {"Ann": "1.00", "Bob": "3.00"}

    move_masters(None, {master("a.wav"): mixup.a, master("b.wav"): mixup.b})

    assert files() == {"Song A": ["a.wav"], "Song B": ["b.wav"]}
    assert airings() == {"Song A": 3, "Song B": 1}
    assert (song("Song A").duration_s, song("Song B").duration_s) == (8, 10)
    assert mixup.exported("2026-01") == {"Ann": "1.00", "Bob": "3.00"}
    assert mixup.close("2026-02") == {"Ann": "2.00", "Bob": "-2.00"}


def test_only_what_the_file_heard_moves_and_moving_it_back_restores_all(mixup, run_tasks):
    track(mixup.folder / "more" / "c.wav", 3, isrc=B, title="Song B")
    load(mixup.folder, "title\nNoon", "Square")
    load(mixup.folder, "title", "Sine", mixup.folder / "more")
    web = Channel.objects.create(station=mixup.north, name="North web")
    judge_play(None, Play.objects.get(start__day=10), "rejected", "A trailer")
    late_copy = mixup.hear("c.wav", 10, web, late_s=5)
    mixup.hear("a.wav", 11, web, late_s=5)
    add_manual_play(None, web, mixup.b, datetime(2026, 1, 20, tzinfo=UTC), Decimal(8))
    assert (airings(), mixup.close("2026-01")) == (
        {"Song A": 1, "Song B": 3},
        {"Ann": "1.00", "Bob": "3.00"},
    )
    before = everything()

    move_master(None, master("a.wav"), song("Noon"))
    run_tasks()

    assert airings() == {"Song A": 1, "Song B": 2, "Noon": 2}
    assert Play.objects.get(song=song("Noon"), status="rejected").verdict_note == "A trailer"
    assert Play.objects.counted().contains(late_copy)
    assert find_misplaced(plays_of(mixup.north.pk)) == []
    assert (master("a.wav").label.name, master("a.wav").state) == ("Sine", "ready")

    move_master(None, master("a.wav"), mixup.b)
    run_tasks()

    assert everything() == before
    assert mixup.close("2026-02") == {}


def test_an_offer_to_merge_follows_the_sound(mixup, run_tasks):
    load(mixup.folder, "title,file\nCopy,a.flac", "Sine", track(mixup.folder / "a.flac", 1))
    offers = Duplicate.objects.values_list("song__title", "first_song__title")
    assert [set(pair) for pair in offers.all()] == [{"Copy", "Song B"}]
    move_master(None, master("a.wav"), mixup.a)
    run_tasks()
    assert [set(pair) for pair in offers.all()] == [{"Copy", "Song A"}]


def test_an_objection_to_the_former_song_does_not_reject_the_moved_play(mixup, sine):
    play = Play.objects.get(start__day=10)
    facts = {"song": mixup.b, "station": mixup.north, "start": play.start, "seconds": 8}
    claim = Claim.objects.create(kind="not_mine", claimant=sine, play=play, **facts)
    move_master(None, master("a.wav"), mixup.a)
    grant_objection(None, claim, "")
    assert airings() == {"Song A": 4}


def test_a_move_to_its_own_song_or_a_merged_one_is_refused(mixup):
    gone = Song.objects.create(title="Gone", merged_into=mixup.a)
    for target, cause in ((mixup.b, "already"), (gone, "merged")):
        with pytest.raises(ValidationError, match=cause):
            move_masters(None, {master("b.wav"): mixup.b, master("a.wav"): target})
    assert files() == {"Song A": ["b.wav"], "Song B": ["a.wav"]}
