"""Sheets that put a mistake right, and sheets that a spreadsheet has changed."""

from datetime import time

import openpyxl
import pytest
from django.core.management import CommandError

from catalog.ingest.summary import cautions
from catalog.models import Song
from tests.catalog.deliveries import exported, ingest, load, sheet, song, track
from tests.reports.royalties.books import A, Books

pytestmark = pytest.mark.django_db

WRONG, RIGHT = "ZZAAA2600091", "ZZAAA2600019"


def notes(report):
    return " ".join(map(str, cautions(report.plan)))


def isrcs():
    return list(Song.objects.order_by("pk").values_list("isrc", flat=True))


@pytest.fixture
def dawn(tmp_path):
    text = f"isrc,title,artist,album,file,length\n{WRONG},Dawn,Saw,First,a.wav,200"
    load(tmp_path, text, "Sine")


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("title,artist,album,file,length", "Dawn,Saw,First,a.wav,200"),
        ("title,artist", "dawn,SAW"),
        ("title,album", "Dawn,First"),
        ("file", "a.wav"),
    ],
)
def test_a_sheet_corrects_an_isrc_and_can_put_it_back(dawn, tmp_path, columns, cells):
    report = load(tmp_path, f"isrc,{columns}\n{RIGHT},{cells}", "Sine")
    assert isrcs() == [RIGHT] and f"it corrects {WRONG}" in notes(report)
    load(tmp_path, f"isrc,{columns}\n{WRONG},{cells}", "Sine")
    assert isrcs() == [WRONG]


def test_an_isrc_is_corrected_without_sending_the_audio_again(tmp_path):
    load(tmp_path, f"file,isrc,title\na.flac,{WRONG},Dawn", "Sine", track(tmp_path / "a.flac", 1))
    load(tmp_path, f"file,isrc,title\na.flac,{RIGHT},Dawn", "Sine")
    assert isrcs() == [RIGHT]
    load(tmp_path, f"file,isrc,title\na.flac,{WRONG},Dawn", "Sine", track(tmp_path / "a.flac", 2))
    assert isrcs() == [RIGHT, WRONG]  # other audio is another recording


@pytest.mark.parametrize(
    ("column", "cell"),
    [("version", "Live"), ("album", "Second"), ("file", "b.wav"), ("length", "5:00"),
     ("label", "Square")],
)  # fmt: skip
def test_a_namesake_that_differs_otherwise_is_another_recording(dawn, tmp_path, column, cell):
    load(tmp_path, f"isrc,title,artist,{column}\n{RIGHT},Dawn,Saw,{cell}", "Sine")
    assert isrcs() == [WRONG, RIGHT]


def test_a_sheet_that_lists_both_isrcs_means_two_songs(dawn, tmp_path):
    load(tmp_path, f"isrc,title,artist\n{RIGHT},Dawn,Saw\n{WRONG},Dawn,Saw", "Sine")
    assert isrcs() == [WRONG, RIGHT]


@pytest.mark.parametrize("rows", [f"{RIGHT},Dawn,", f"{RIGHT},Dawn,Saw\nZZAAA2600020,Dawn,Saw"])
def test_a_doubtful_correction_makes_a_new_song_and_says_so(dawn, tmp_path, rows):
    report = load(tmp_path, f"isrc,title,artist\n{rows}", "Sine")
    assert isrcs()[:2] == [WRONG, RIGHT] and "give the song's airtally_id" in notes(report)


def test_two_isrcs_are_swapped_in_an_export_and_other_sheets_say_so(tmp_path):
    load(tmp_path, f"isrc,title\n{WRONG},Dawn\n{RIGHT},Dusk", "Sine")
    dawn, dusk = song("Dawn"), song("Dusk")
    bare = sheet(tmp_path / "bare.csv", f"isrc,title\n{RIGHT},Dawn\n{WRONG},Dusk")
    assert notes(ingest(sheet=bare, dry_run=True)).count("To swap the songs' ISRCs") == 2

    load(tmp_path, f"isrc,airtally_id\n{RIGHT},{dawn.uid}\n{WRONG},{dusk.uid}", "Sine")

    assert (song("Dawn"), song("Dusk"), isrcs()) == (dawn, dusk, [RIGHT, WRONG])


def test_an_isrc_is_not_taken_from_a_song_that_cannot_get_its_new_one(tmp_path):
    load(tmp_path, f"isrc,title,label\n{WRONG},Dawn,Sine\n{RIGHT},Dusk,Sine\n{A},Noon,Square")
    text = f"isrc,airtally_id\n{RIGHT},{song('Dawn').uid}\n{A},{song('Dusk').uid}"
    (problem,) = ingest(sheet=sheet(tmp_path / "chain.csv", text), label="Sine").stopped_by
    assert "belongs to “Dusk”" in problem.cause and isrcs() == [WRONG, RIGHT, A]


@pytest.mark.parametrize(
    ("cell", "kind", "length_s", "is_noted"),
    [
        ("3:20:00", "", 200, True),
        ("03:20:00 AM", "", 200, True),
        ("12:30:00 AM", "advert", 30, True),
        ("25:10:00", "", 1510, False),
        ("0:03:00", "", 180, False),
        ("0:12:00", "", 720, False),
        ("1:03:20", "", 3800, False),
        ("12000", "", 12000, False),
    ],
)
def test_minutes_that_became_hours_are_read_back(tmp_path, cell, kind, length_s, is_noted):
    report = load(tmp_path, f"title,kind,length\nDawn,{kind},{cell}")
    assert (song("Dawn").duration_s, "is read as" in notes(report)) == (length_s, is_noted)
    load(tmp_path, exported())
    assert song("Dawn").duration_s == length_s


def test_a_long_song_survives_its_export(tmp_path):
    load(tmp_path, "title,length\nDrone,3600")
    before = exported()
    Song.objects.all().delete()
    load(tmp_path, before)
    assert song("Drone").duration_s == 3600


def test_a_workbooks_length_is_held_against_the_audio(tmp_path, client, sine):
    book = openpyxl.Workbook()
    for row in [("file", "length"), ("a.flac", time(3, 20)), ("b.flac", time(0, 8))]:
        book.active.append(row)  # in the format h:mm:ss
    book.save(tmp_path / "songs.xlsx")
    audio = track(tmp_path / "a.flac", 1), track(tmp_path / "b.flac", 2)  # of 8 s
    report = ingest(*audio, sheet=tmp_path / "songs.xlsx", label="Sine")
    assert (song("a").duration_s, song("b").duration_s) == (200, 8)
    assert notes(report).count("but the audio lasts") == 1
    assert "row 2, length: it says 3:20, but the audio lasts 0:08" in notes(report)
    client.force_login(sine)
    pages = [client.get(song(title).get_absolute_url()).text for title in "ab"]
    assert ["fits none of its masters" in page for page in pages] == [True, False]


def test_a_length_stored_as_hours_is_mended_by_the_same_sheet(tmp_path):
    load(tmp_path, "title,length\nDawn,12000")
    load(tmp_path, "title,length\nDawn,3:20:00")
    assert song("Dawn").duration_s == 200


def test_a_play_is_not_paid_for_hours_that_were_minutes(tmp_path):
    books = Books(tmp_path)
    with pytest.raises(CommandError, match="write it in seconds, as 200 or 12000"):
        books.load("plays", f"North,{A},2026-01-10T12:00,3:20:00")
    assert "1 added" in books.load("plays", f"North,{A},2026-01-10T12:00,0:03:00")
    with pytest.raises(CommandError, match="write it in seconds, as 30 or 1800"):
        books.load("tariffs", "North,play,1.00,USD,2026-01-01,0:30:00,10")
