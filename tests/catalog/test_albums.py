from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command

from catalog.ingest.summary import cautions
from catalog.models import Album, Song
from catalog.songs.merging import merge_songs
from tests.catalog.deliveries import exported, ingest, load, sheet, song, track

pytestmark = pytest.mark.django_db

HITS = """title,artist,album,release_date
Dawn,Saw,Greatest Hits,2001-01-01
Dusk,Pulse,Greatest Hits,
Night,Pulse,Greatest Hits,2005-05-05
Noon,Saw feat. Pulse,Greatest Hits,2001-01-01"""
APART = {("Dawn", "Noon"): date(2001, 1, 1), ("Dusk", "Night"): date(2005, 5, 5)}


def albums():
    return {
        tuple(sorted(each.title for each in album.songs.current())): album.released_on
        for album in Album.objects.all()
    }


def notes(report):
    return " ".join(map(str, cautions(report.plan)))


def test_two_artists_greatest_hits_are_two_albums_and_stay_so(tmp_path):
    load(tmp_path, HITS, "Sine")
    assert albums() == APART
    for text in (HITS, exported()):
        assert {step.action for step in load(tmp_path, text, "Sine").plan.steps} == {"keep"}


def test_the_same_sheet_splits_an_album_that_was_stored_as_one(tmp_path):
    load(tmp_path, HITS.replace("2001-01-01", "2005-05-05"), "Sine")
    assert len(albums()) == 1
    report = load(tmp_path, HITS, "Sine")
    assert albums() == APART and "another album than" in notes(report)


@pytest.mark.parametrize(
    ("column", "cells", "count"),
    [
        ("release_date", ("2001-01-01", "2001-01-01"), 1),
        ("album_artist", ("Various Artists", "various artists"), 1),
        ("album_artist", ("Various Artists", ""), 1),
        ("upc", ("036000291452", "036000291452"), 1),
        ("album_artist", ("Saw", "Pulse"), 2),
        ("upc", ("036000291452", "4006381333931"), 2),
    ],
)
@pytest.mark.parametrize("is_one_sheet", [True, False])
def test_what_tells_a_compilation_from_namesakes(tmp_path, column, cells, count, is_one_sheet):
    rows = [f"Dawn,Saw,Hits,{cells[0]}", f"Dusk,Pulse,Hits,{cells[1]}"]
    for text in ["\n".join(rows)] if is_one_sheet else rows:
        load(tmp_path, f"title,artist,album,{column}\n{text}", "Sine")
    assert Album.objects.count() == count


def test_with_nothing_to_go_by_the_preview_says_what_it_does(tmp_path):
    header = "title,artist,album\n"
    assert "one album of several artists" in notes(load(tmp_path, f"{header}a,A,Mix\nb,B,Mix"))
    load(tmp_path, f"{header}c,C,Mix\nd,A,Hits")
    assert "another album than" in notes(load(tmp_path, f"{header}e,B,Hits"))
    assert set(albums()) == {("a", "b", "c"), ("d",), ("e",)}
    load(tmp_path, "title,artist,album,album_artist\nd,A,Hits,Various\ne,B,Hits,Various")
    assert set(albums()) == {("a", "b", "c"), ("d", "e")}


def test_tags_keep_albums_apart_and_a_compilation_together(tmp_path):
    tags = [
        ("Saw", "Hits", ""),
        ("Pulse", "Hits", ""),
        ("Saw", "Mix", "VA"),
        ("Pulse", "Mix", "VA"),
    ]
    for n, (artist, album, by) in enumerate(tags):
        track(tmp_path / f"in/{n}.flac", n + 1, artist=artist, album=album, album_artist=by)
    foreseen = [step.album for step in ingest(tmp_path / "in", dry_run=True).plan.steps]
    ingest(tmp_path / "in")
    assert set(albums()) == {("0",), ("1",), ("2", "3")}
    assert len(set(map(id, foreseen))) == 3


def test_a_sheet_corrects_an_albums_date_and_title_in_place(tmp_path):
    rows = "isrc,title,artist,album,{}\nZZAAA2600001,a,A,{},{}\nZZAAA2600002,b,B,{},{}"

    def send(title, column, cell):
        load(tmp_path, rows.format(column, title, cell, title, cell), "Sine")

    send("Mxi", "upc", "036000291452")
    pk = Album.objects.get().pk
    for day in ("2001-01-01", "2002-02-02"):
        send("Mxi", "release_date", day)
    send("Mix", "genre", "Pop")
    album = Album.objects.values_list("pk", "title", "upc", "released_on").get()
    assert album == (pk, "Mix", "036000291452", date(2002, 2, 2))


def test_previews_show_a_new_songs_album(tmp_path, client, sine, run_tasks, capsys):
    load(tmp_path, "title,artist,album\nIntro,Saw,Greatest Hits", "Sine")
    client.force_login(sine)
    upload = {"label": sine.labels.get().pk, "files": ContentFile(HITS.encode(), "songs.csv")}
    url = client.post("/upload/", upload).url
    run_tasks()
    call_command(
        "ingest", "--sheet", sheet(tmp_path / "s.csv", HITS), "--label", "Sine", "--dry-run"
    )
    page, output = client.get(url).text, capsys.readouterr().out
    assert "Dawn · Saw · on the album “Greatest Hits” (2001-01-01)" in page
    assert "Dusk · Pulse · on the new album “Greatest Hits” (2005-05-05)" in page
    assert "Dusk, on the new album “Greatest Hits” (2005-05-05)" in output
    assert albums() == {("Intro",): None}


@pytest.mark.parametrize(("album", "kept"), [("First", "First"), ("", "Frist")])
def test_a_merge_leaves_no_empty_album(tmp_path, album, kept):
    load(tmp_path, f"title,album,release_date\nDawn,{album},\nDwan,Frist,2001-01-01", "Sine")
    merge_songs(None, song("Dwan"), song("Dawn"))
    assert (Album.objects.get().title, song("Dawn").album.title) == (kept, kept)


def test_only_an_empty_album_can_be_deleted(tmp_path, client, sine):
    load(tmp_path, "title,album\nDawn,First", "Sine")
    empty = Album.objects.create(title="Left", label=sine.labels.get())
    Song.objects.create(title="Merged", album=empty, merged_into=song("Dawn"))
    client.force_login(sine)
    for album in Album.objects.all():
        url = f"/albums/{album.pk}/delete/"
        assert (url in client.get(album.get_absolute_url()).text) == (album == empty)
        client.post(url)
    assert Album.objects.get().title == "First"


def test_a_sheet_says_that_it_leaves_capitals_alone(tmp_path):
    load(tmp_path, "title,artist,album\nDawn,Saw,First")
    report = load(tmp_path, "title,artist,album\nDawn,SAW,FIRST")
    assert notes(report).count("keeps its capitals") == 2
