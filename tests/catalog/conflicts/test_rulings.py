import pytest

from catalog.models import Conflict, Master, Song
from catalog.names import labels_named
from catalog.songs.editing import save_song
from catalog.songs.merging import merge_songs
from monitoring.models import Play
from reports.airplay.health.stored import recheck_songs
from tests.catalog.conflicts.rivals import CONTESTED, OTHER, monitored, outcomes
from tests.catalog.masters.mixup import airings
from tests.reports.royalties.books import A, B

pytestmark = pytest.mark.slow


def isrcs():
    return dict(Song.objects.values_list("title", "isrc"))


@pytest.mark.parametrize("copy_of", [None, "wrong.flac"], ids=["same sound", "same file"])
def test_a_ruling_moves_the_contested_audio_alone_and_the_next_pays_it_back(rivals, copy_of):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.deliver(rivals.a, "right.flac", OTHER)
    rivals.air(1, CONTESTED, OTHER, CONTESTED)
    assert rivals.close("2024-01") == {"Ann": "3.00"}
    claim = "claim.flac" if copy_of else "claim.mp3"
    assert rivals.deliver(rivals.b, claim, copy_of=copy_of) == "conflict"

    preview = rivals.rule("later")

    assert "wrong.flac goes from “Song A” (Sine) to “Song B” (Square)" in preview
    assert "Airings that go with it: 2." in preview and "right.flac" not in preview
    assert "Ann -US$2.00 US$0.00 Bob +US$2.00 US$0.00" in preview
    assert monitored() == {"right.flac": "Song A", claim: "Song B"}
    assert "right.flac" in rivals.read("sine", rivals.a.get_absolute_url())
    assert "wrong.flac" not in rivals.read("square", rivals.b.get_absolute_url())
    assert rivals.deliver(rivals.a, "wrong.flac") == "conflict"
    rivals.air(2, CONTESTED)
    assert rivals.close("2024-02") == {"Ann": "-2.00", "Bob": "3.00"}

    assert "Bob -US$3.00 US$0.00 Ann +US$3.00" in rivals.rule_again("first")

    assert monitored() == {"right.flac": "Song A", "wrong.flac": "Song A"}
    assert "wrong.flac" in rivals.read("sine", rivals.a.get_absolute_url())
    assert claim not in rivals.read("sine", rivals.a.get_absolute_url())
    rivals.air(3, CONTESTED)
    assert rivals.close("2024-03") == {"Ann": "4.00", "Bob": "-3.00"}  # in all, 5.00 and nothing
    assert rivals.deliver(rivals.b, claim) == "conflict"
    assert outcomes() == ["first"]


def test_a_preview_changes_nothing_and_tells_nobody(rivals):
    rivals.deliver(rivals.a, "first.flac")
    rivals.deliver(rivals.b, "claim.mp3")
    rivals.new_mail()
    rivals.press("operator", rivals.url, outcome="later")
    assert (outcomes(), monitored(), rivals.new_mail()) == (["open"], {"first.flac": "Song A"}, {})


def test_a_replaced_file_with_the_contested_sound_gives_up_its_plays_too(rivals):
    rivals.deliver(rivals.a, "old.mp3")
    rivals.air(1, CONTESTED)
    rivals.withdraw_file("sine", "old.mp3")
    rivals.deliver(rivals.a, "new.flac")
    rivals.deliver(rivals.b, "claim.ogg")

    rivals.rule("later")
    assert (airings(), monitored(), outcomes()) == (
        {"Song B": 1},
        {"claim.ogg": "Song B"},
        ["later"],
    )

    rivals.rule_again("distinct")
    assert monitored() == {"new.flac": "Song A", "claim.ogg": "Song B"}
    assert Play.objects.counted().count() == 1


def test_a_song_that_has_lost_says_why_and_is_a_gap_until_it_has_audio(rivals):
    rivals.deliver(rivals.a, "first.flac")
    rivals.deliver(rivals.b, "claim.mp3")
    recheck_songs()
    assert (rivals.gap("square", "conflicts"), rivals.gap("square", "no_audio")) == (["Song B"], [])

    rivals.rule("first")

    page = rivals.read("square", rivals.b.get_absolute_url())
    assert "awarded this recording to another label" in page and "Held" not in page
    assert (rivals.gap("square", "conflicts"), rivals.gap("square", "no_audio")) == ([], ["Song B"])
    assert "Song B" in rivals.read("square", "/songs/?show=no_audio")
    (master,) = rivals.clients["square"].get(f"/api/v1/songs/{rivals.b.pk}/").json()["masters"]
    assert master["state"] == "lost"
    rivals.withdraw_file("square", "claim.mp3")
    rivals.withdraw_file("square", "claim.mp3", reinstate="")
    assert rivals.deliver(rivals.b, "again.ogg") == "conflict"
    assert (monitored(), outcomes()) == ({"first.flac": "Song A"}, ["first"])

    rivals.deliver(rivals.b, "own.flac", OTHER)
    assert rivals.gap("square", "no_audio") == []

    rivals.rule_again("later")
    assert monitored() == dict.fromkeys(["claim.mp3", "again.ogg", "own.flac"], "Song B")
    assert rivals.gap("sine", "no_audio") == ["Song A"]


def test_winning_one_recording_gives_no_right_to_the_songs_other(rivals):
    rivals.deliver(rivals.a, "wrong.flac")
    rivals.deliver(rivals.a, "right.flac", OTHER)
    rivals.deliver(rivals.b, "claim.mp3")
    rivals.rule("later")
    assert rivals.deliver(rivals.b, "more.mp3", OTHER) == "conflict"
    assert outcomes() == ["later", "open"]


def test_a_third_labels_conflict_goes_on_with_the_winner(rivals):
    third = Song.objects.create(title="Song C", label=labels_named(["Saw"])["Saw"])
    rivals.deliver(rivals.a, "first.flac")
    rivals.deliver(third, "third.ogg")
    rivals.deliver(rivals.b, "claim.mp3")

    rivals.rule("later")

    assert monitored() == {"claim.mp3": "Song B"}
    assert Conflict.objects.open().get().sides == (rivals.b, third)
    rivals.rule("later")
    assert monitored() == {"third.ogg": "Song C"}


def test_an_isrc_goes_back_and_so_does_the_one_that_it_replaced(rivals):
    save_song(None, rivals.b, {"isrc": A})
    assert f"It replaces {B} there." in rivals.rule("later")
    assert isrcs() == {"Song A": "", "Song B": A}
    assert f"awarded the ISRC {A} to another" in rivals.read("sine", rivals.a.get_absolute_url())

    rivals.rule_again("first")

    assert isrcs() == {"Song A": A, "Song B": B}


def test_an_isrc_goes_back_to_the_merged_song_that_had_it(rivals):
    own = Song.objects.create(title="Single", isrc="ZZTST2600003", label=rivals.a.label)
    merge_songs(None, rivals.a, own)
    before = isrcs()
    save_song(None, rivals.b, {"isrc": A})
    rivals.rule("later")
    rivals.rule_again("first")
    assert isrcs() == before


def test_a_reopened_conflict_moves_nothing_and_ends_only_by_a_ruling(rivals):
    rivals.deliver(rivals.a, "first.flac")
    rivals.deliver(rivals.b, "claim.mp3")
    rivals.rule("later")
    rivals.press("operator", f"{rivals.url}reopen/")

    assert "open already" in rivals.press("operator", f"{rivals.url}reopen/")
    assert "needs a new ruling" in rivals.press("square", f"{rivals.url}withdraw/")
    rivals.withdraw_file("square", "claim.mp3")
    assert (outcomes(), Master.objects.filter(song=rivals.b).count()) == (["open"], 2)
