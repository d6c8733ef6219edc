import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from catalog.ingest.sheets import HEADER
from catalog.models import Album, Artist, Label, Master, Song
from portal.models import AuditEntry
from portal.tables import ReadOptions
from tests.catalog.deliveries import exported, ingest, load, rows, sheet, song, track

pytestmark = pytest.mark.django_db

FULL = """
File Name;Track Title;ISRC Code;Artist;Featured;Band;Album;Label;Version;Kind;UPC;Release Date;Producer;Studio;Engineer;Composer;ISWC;Genre;Language;Country;Duration
a.wav;=Dawn;zz-aaa-26-00001;"Sine;Saw";Pulse;The Waves;First Light;Acme;Live;Music;36000291452;25/12/2025;P;S;E;C;T-010.095.403-7;Pop;Burmese;Myanmar;3:20
b.wav;Sale;;;;;;Acme;;Commercial;;;;;;;;;;;30,5
c.wav;Sale;;;;;;Acme;;Commercial;;;;;;;;;;;15
"""  # noqa: E501


def actions(report):
    return [step.action for step in report.plan.steps]


def test_every_field_is_read(tmp_path):
    load(tmp_path, FULL)
    dawn, sale, _short = rows(exported())
    assert [dawn[name] for name in HEADER if name not in ("title", "airtally_id")] == [
        *(
            "a.wav",
            "ZZAAA2600001",
            "Sine; Saw",
            "First Light",
            "Acme",
            "Live",
            "Pulse",
            "The Waves",
        ),
        *(
            "music",
            "036000291452",
            "2025-12-25",
            "P",
            "S",
            "E",
            "C",
            "T0100954037",
            "Pop",
            "my",
            "MM",
        ),
        *("0:03:20", "", "", ""),
    ]
    assert song("=Dawn").artist_name == "Sine, Saw, The Waves feat. Pulse"
    assert not dawn["title"].startswith("=")
    assert (sale["kind"], sale["length"]) == ("advert", "0:00:30.5")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_an_export_reads_back_unchanged(tmp_path, format):
    load(tmp_path, FULL)
    ingest(track(tmp_path / "1/x.flac", 1), track(tmp_path / "2/x.flac", 2))
    before, entries = exported(), AuditEntry.objects.count()
    call_command("export", "catalog", "--format", format, "--output", tmp_path / f"out.{format}")
    assert actions(ingest(sheet=tmp_path / f"out.{format}")) == ["keep"] * 5
    assert (exported(), AuditEntry.objects.count()) == (before, entries)


def test_an_export_rebuilds_the_catalogue_elsewhere(tmp_path):
    load(tmp_path, FULL)
    before = exported()
    for model in (Song, Album, Artist, Label):
        model.objects.all().delete()
    load(tmp_path, before)
    assert exported() == before


def test_the_same_sheet_twice_changes_nothing(tmp_path):
    load(tmp_path, FULL)
    assert actions(load(tmp_path, FULL)) == ["keep"] * 3


def test_a_sheet_outranks_tags_and_tags_fill_its_blanks(tmp_path):
    audio = track(
        tmp_path / "A.flac", 1, title="Tag", artist="Tagger", album="Tagged", isrc="ZZAAA2600009"
    )
    load(tmp_path, "file,title,isrc,album\na.wav,Sheet,ZZAAA2600001,", "Sine", audio)
    only = Song.objects.get()
    assert (only.title, only.isrc, only.artist_name, str(only.album)) == (
        "Sheet",
        "ZZAAA2600001",
        "Tagger",
        "Tagged",
    )
    assert only.masters.count() == 1


@pytest.mark.parametrize("with_audio", [True, False])
def test_a_later_sheet_corrects_songs_that_came_from_tags(tmp_path, with_audio):
    audio = track(tmp_path / "a.flac", 1, title="Tag", artist="Tagger", genre="Pop")
    ingest(audio)
    text = "file,title,artist,isrc,genre\na.flac,Right,Sine,ZZAAA2600001,"
    load(tmp_path, text, "Sine", *[audio] * with_audio)
    only = Song.objects.get()
    assert (only.title, only.artist_name, only.genre, str(only.label)) == (
        "Right",
        "Sine",
        "Pop",
        "Sine",
    )
    assert Master.objects.get().label == only.label
    assert AuditEntry.objects.get(action="song.import").details["old"]["title"] == "Tag"


def test_another_albums_first_track_is_another_song(tmp_path):
    load(tmp_path, "file,title,album\n01.wav,Dawn,Morning")
    load(tmp_path, "file,title,album\n01.wav,Dusk,Evening")
    assert Song.objects.count() == 2


def test_rows_meet_files_by_folder_isrc_or_title(tmp_path):
    track(tmp_path / "in/one/01.flac", 1)
    track(tmp_path / "in/two/01.flac", 2)
    track(tmp_path / "in/x.flac", 3, isrc="ZZAAA2600003")
    track(tmp_path / "in/Noon.flac", 4)
    text = "file,title,isrc\ntwo/01.flac,Dusk,\none/01.flac,Dawn,\n,Night,ZZAAA2600003\n,noon,"
    report = load(tmp_path, text, "", tmp_path / "in")
    paired = {
        s.song.title: s.record.audio[0].source.name.partition("/in/")[2] for s in report.plan.steps
    }
    assert paired == {
        "Dusk": "two/01.flac",
        "Dawn": "one/01.flac",
        "Night": "x.flac",
        "noon": "Noon.flac",
    }
    assert Song.objects.count() == Master.objects.count() == 4


def test_all_bad_rows_are_reported_at_once_and_nothing_is_written(tmp_path):
    track(tmp_path / "in/one/01.flac", 1)
    track(tmp_path / "in/two/01.flac", 2)
    bad = sheet(
        tmp_path / "bad.csv",
        """
        file,title,isrc,kind
        ,Good,ZZAAA2600001,
        ,Typo,ZZAAA26,poem
        ,,ZZAAA2600002,
        ,Rival,ZZAAA2600001,
        ../outside.wav,Escape,,
        01.flac,Which,,
        """,
    )
    report = ingest(tmp_path / "in", sheet=bad, label="Sine")
    assert [(problem.place, problem.column) for problem in report.stopped_by] == [
        *(("row 3", "isrc"), ("row 3", "kind"), ("row 4", "title")),
        *(("row 5", "title"), ("row 6", "file"), ("row 7", "file")),
    ]
    assert not any(model.objects.exists() for model in (Song, Label, Master, AuditEntry))


def test_a_cell_never_opens_a_file_that_was_not_delivered(tmp_path):
    private = track(tmp_path / "private/secret.flac", 1)
    load(tmp_path, f"file,title\n{private},Taken")
    assert not Master.objects.exists()


def test_a_recording_listed_on_two_albums_is_one_song(tmp_path):
    text = "isrc,title,album\nZZAAA2600001,Dawn,Single\nZZAAA2600001,Dawn,Hits"
    load(tmp_path, text)
    assert str(Song.objects.get().album) == "Single"
    assert actions(load(tmp_path, text)) == ["keep"]


def test_an_ambiguous_date_is_a_question(tmp_path):
    path = sheet(tmp_path / "s.csv", "title,album,release date\nDawn,First,01/02/2026")
    assert "--date-order" in str(ingest(sheet=path).stopped_by[0])
    assert not Song.objects.exists()
    ingest(sheet=path, options=ReadOptions(date_order="dmy"))
    assert str(Album.objects.get().released_on) == "2026-02-01"


def test_rows_are_written_in_batches(tmp_path):
    lines = (f"ZZAAA26{n:05d},Song {n},Artist {n // 5},Album {n // 10}" for n in range(600))
    with CaptureQueriesContext(connection) as queries:
        load(tmp_path, "\n".join(["isrc,title,artist,album", *lines]), "Sine")
    assert (Song.objects.count(), Artist.objects.count(), Album.objects.count()) == (600, 120, 60)
    assert len(queries) < 60


@pytest.mark.parametrize("row", [",Intro,Album {n}", "{n}/01.wav,Intro,", "01.wav,Song {n},"])
def test_hundreds_of_namesakes_are_each_found_again(tmp_path, row):
    text = "\n".join(["file,title,album", *(row.format(n=n) for n in range(250))])
    load(tmp_path, text)
    assert actions(load(tmp_path, text)) == ["keep"] * 250
