"""Corrected sheets and files, given to `airtally ingest`."""

import pytest
from django.core.management import CommandError

from catalog.ingest import run
from catalog.models import Duplicate, Song
from demo.audio_files import write_audio
from demo.music import RATE
from tests.catalog.deliveries import exported, ingest, load, music, rows, sheet, song, track
from tests.catalog.masters.mixup import CORRECTED, RIGHT, SWAPPED, WRONG, airings, files
from tests.reports.royalties.books import A, B, command

pytestmark = pytest.mark.slow


@pytest.fixture
def give(mixup):
    def give(text, *arguments):
        named = ("--sheet", sheet(mixup.folder / "new.csv", text)) if text else ()
        return command("ingest", *arguments, *named, "--label", "Sine", "--jobs", 1)

    return give


def listed():
    return {
        row["title"]: (row["file"], row["other_files"], row["length"]) for row in rows(exported())
    }


@pytest.mark.parametrize("with_audio", [True, False])
@pytest.mark.parametrize("text", [CORRECTED, "title,file\nSong A,a.wav\nSong B,b.wav"])
def test_a_corrected_sheet_swaps_the_files_as_its_dry_run_says(mixup, give, text, with_audio):
    audio = [mixup.audio] * with_audio
    mixup.close("2026-01")
    said = give(text, *audio, "--dry-run")
    assert "“a.wav” moves from “Song B” to “Song A”, with its 3 plays" in said
    assert "Earned by Bob: -2.00 USD of closed months" in said
    assert "Songs: 2 changed. Masters: 2 moved." in said
    assert files() == WRONG

    assert "Earned by Ann: +2.00 USD of closed months" in give(text, *audio)

    assert (files(), airings(), song("Song A").isrc) == (RIGHT, {"Song A": 3, "Song B": 1}, A)
    assert listed() == {"Song A": ("a.wav", "", "0:00:08"), "Song B": ("b.wav", "", "0:00:10")}
    assert not Duplicate.objects.exists()
    assert "Songs: 2 unchanged." in give(text, *audio)
    give(SWAPPED, *audio)
    assert (files(), mixup.close("2026-02")) == (WRONG, {})


def test_a_corrected_sheet_mends_what_withdrawing_and_adding_again_left_in_0_1_0(mixup, give):
    mixup.withdraw_and_offer_to_merge()
    give(CORRECTED, mixup.audio)
    assert (files(), airings()) == (RIGHT, {"Song A": 3, "Song B": 1})
    assert not Duplicate.objects.exists()
    assert [each.masters.matchable().count() for each in (mixup.a, mixup.b)] == [1, 1]
    assert listed() == {"Song A": ("a.wav", "", "0:00:08"), "Song B": ("b.wav", "", "0:00:10")}


def test_one_corrected_row_takes_its_file_and_gives_up_the_wrong_one(mixup, give):
    said = give(f"isrc,file\n{A},a.wav", mixup.audio / "a.wav")
    assert "“a.wav” replaces “b.wav” of “Song A”, which is withdrawn. Its 1 play stays" in said
    assert files() == {"Song A": ["a.wav", "-b.wav"], "Song B": []}
    give("isrc,title,file\nZZTST2600003,Song C,b.wav", mixup.audio / "b.wav")
    assert airings() == {"Song A": 3, "Song C": 1}


def test_a_withdrawn_file_goes_to_the_song_that_its_row_describes(mixup, give):
    mixup.withdraw_and_offer_to_merge()
    give("title,file\nSong A,a.wav", mixup.audio / "a.wav")
    assert files() == {"Song A": ["a.wav", "-b.wav"], "Song B": []}


def test_files_that_are_tagged_again_take_their_plays_along(mixup, give):
    for name, seed, seconds, isrc in (("one.flac", 1, 8, A), ("two.flac", 2, 10, B)):
        track(mixup.folder / "again" / name, seed, seconds, isrc=isrc)
    give("", mixup.folder / "again")
    assert files() == {"Song A": ["a.wav", "one.flac"], "Song B": ["b.wav", "two.flac"]}
    assert (airings(), Duplicate.objects.count()) == ({"Song A": 3, "Song B": 1}, 0)


def test_a_file_that_is_listed_for_a_second_song_too_stays_where_it_is(mixup, give):
    copy = mixup.folder / "07 Hit.wav"
    copy.write_bytes((mixup.audio / "a.wav").read_bytes())
    for _again in range(2):
        said = give("isrc,title,file\nZZTST2600003,Hit,07 Hit.wav", copy)
        assert "is a master of “Song B” and stays there" in said
    assert (files(), Duplicate.objects.count()) == (WRONG | {"Hit": []}, 1)


def test_a_name_alone_takes_no_file_from_a_song_that_the_sheet_leaves_as_it_is(mixup, give):
    said = give(f"isrc,file\n{A},a.wav\n{B},a.wav")
    assert "“a.wav” was not delivered, so “Song A” gets no other audio" in said
    give(exported())
    assert files() == WRONG


def test_a_sheet_takes_no_file_from_another_label(mixup):
    text = f"isrc,title,label,file\n{B},Song B,Sine,c.wav\nZZTST2600004,Rival,Square,a.wav"
    load(mixup.folder, text, "", mixup.audio / "a.wav")
    assert (files()["Song B"], files()["Rival"]) == (["a.wav"], [])


def test_a_rows_other_audio_replaces_the_master_with_its_name_and_length(mixup, give):
    right = track(mixup.folder / "right.flac", 3, 6)
    text = f"isrc,file\n{A},right.flac"
    assert "“right.flac” replaces “b.wav” of “Song A”" in give(text, right, "--dry-run")
    assert files() == WRONG
    assert "Masters: 1 replaced. Files: 1 registered." in give(text, right)
    assert files()["Song A"] == ["-b.wav", "right.flac"]
    assert listed()["Song A"] == ("right.flac", "", "0:00:06")

    assert "“b.wav” is withdrawn, and stays so" in give(SWAPPED, mixup.audio)
    give(SWAPPED, mixup.audio, "--masters", "replace")
    assert files()["Song A"] == ["b.wav", "-right.flac"]
    assert listed()["Song A"] == ("b.wav", "", "0:00:10")


def test_a_length_that_was_stated_outlasts_a_replacement(mixup, give):
    give(f"isrc,length\n{A},7")
    give(f"isrc,file\n{A},right.flac", track(mixup.folder / "right.flac", 3, 6))
    assert song("Song A").duration_s == 7


def test_nothing_is_withdrawn_until_its_replacement_is_registered(mixup, give, monkeypatch):
    text = f"isrc,file\n{A},right.wav"
    (mixup.folder / "right.wav").write_text("words")
    with pytest.raises(CommandError, match="refused"):
        give(text, mixup.folder / "right.wav")
    right = track(mixup.folder / "right.wav", 3)
    with monkeypatch.context() as killed, pytest.raises(ZeroDivisionError):
        killed.setattr(run, "register_master", lambda *arguments: 1 / 0)
        give(text, right)
    assert files() == WRONG
    give(text, right)
    assert files()["Song A"] == ["-b.wav", "right.wav"]


def test_an_edit_of_the_master_joins_it(mixup, give):
    edit = write_audio(mixup.folder / "edit.mp3", music(2, 10)[2 * RATE : 8 * RATE])
    said = give(f"isrc,file\n{A},edit.mp3", edit)
    assert "“edit.mp3” is monitored beside “b.wav”, as “Song A”" in said
    assert listed()["Song A"] == ("b.wav", "edit.mp3", "0:00:10")


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("other.flac", [], ["b.wav", "other.flac"]),
        ("other.flac", ["--masters", "replace"], ["-b.wav", "other.flac"]),
        ("b.flac", [], ["-b.wav", "b.flac"]),
        ("b.flac", ["--masters", "add"], ["b.wav", "b.flac"]),
    ],
)
def test_other_audio_under_a_songs_isrc_is_never_added_in_silence(
    mixup, give, name, flags, expected
):
    said = give("", track(mixup.folder / name, 3, isrc=A), *flags)
    assert files()["Song A"] == expected
    assert ("has no sound in common with “b.wav”" in said) == ("b.wav" in expected)
    assert ("replaces “b.wav”" in said) == ("-b.wav" in expected)


def test_an_isrc_that_is_copied_down_a_column_is_pointed_out(db, tmp_path):
    audio = [track(tmp_path / name, seed) for seed, name in enumerate(["a.wav", "b.wav"], 1)]
    report = ingest(
        *audio, sheet=sheet(tmp_path / "s.csv", f"isrc,file\n{A},a.wav\n{A},b.wav"), dry_run=True
    )
    assert [line.cause for _verb, line in report.master_lines] == [
        "“b.wav” and “a.wav” will both be monitored and paid as “a”"
    ]
    assert not Song.objects.exists()
