import struct

import numpy as np
import pytest

from catalog.models import Master, Song
from demo.audio_files import FORMATS, write_audio
from monitoring.masters import current_index
from portal.models import AuditEntry
from tests.catalog.deliveries import exported, ingest, load, music, song, track

pytestmark = pytest.mark.django_db


def test_every_format_is_registered_with_its_tags(tmp_path):
    for seed, suffix in enumerate(FORMATS):
        tags = {"artist": "Sine feat. Saw", "album": "Été", "isrc": f"ZZAAA260000{seed}"}
        track(tmp_path / f"සිංදු {seed}{suffix}", seed, title=f"Tone {seed}", **tags)
    assert ingest(tmp_path, label="Sine").ok
    assert len(current_index()) == len(FORMATS)
    for seed, suffix in enumerate(FORMATS):
        each = song(f"Tone {seed}")
        assert (each.artist_name, str(each.album), str(each.label)) == (
            "Sine feat. Saw",
            "Été",
            "Sine",
        )
        assert each.isrc == ("" if suffix == ".m4a" else f"ZZAAA260000{seed}")
        assert each.masters.get().file_name == f"සිංදු {seed}{suffix}"
        assert each.duration_s == pytest.approx(8, abs=0.2)


def test_the_file_name_is_the_last_resort_for_a_title(tmp_path):
    ingest(track(tmp_path / "Night Drive v1.2.wav", 1, isrc="a tape, 1998"))
    assert (song("Night Drive v1.2").isrc, Song.objects.get().label) == ("", None)


def test_a_broadcast_wave_gives_its_isrc(tmp_path):
    path = track(tmp_path / "bwf.wav", 1)
    xml = b"<ebuCoreMain><dc:identifier>ISRC:ZZAAA2600001</dc:identifier></ebuCoreMain> "
    body = path.read_bytes()[8:] + b"axml" + struct.pack("<I", len(xml)) + xml
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    ingest(path)
    assert song("bwf").isrc == "ZZAAA2600001"


def test_ingesting_twice_or_under_another_name_changes_nothing(tmp_path, home):
    first = track(tmp_path / "a.flac", 1)
    ingest(first, label="Sine")
    before = exported(), AuditEntry.objects.count(), sorted((home / "files").rglob("*"))
    (tmp_path / "copy.flac").write_bytes(first.read_bytes())
    assert ingest(tmp_path, label="sine").states == {"unchanged": 2}
    assert (exported(), AuditEntry.objects.count(), sorted((home / "files").rglob("*"))) == before


def test_bad_files_are_refused_by_name_and_cause_and_the_rest_go_on(tmp_path, home):
    whole = track(tmp_path / "good.flac", 1).read_bytes()
    (tmp_path / "empty.mp3").touch()
    (tmp_path / "cut.flac").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "words.mp3").write_text("not a sound " * 500)
    (tmp_path / "playlist.mp3").write_text("ffconcat version 1.0\nfile good.flac\n")
    (tmp_path / "hls.aac").write_text("#EXTM3U\n#EXT-X-TARGETDURATION:8\n#EXTINF:8,\ngood.flac\n")
    (tmp_path / "cover.jpg").write_bytes(b"\xff\xd8")
    write_audio(tmp_path / "silence.wav", np.zeros_like(music(1)))

    report = ingest(tmp_path, tmp_path / "absent.wav")

    causes = {problem.file.rpartition("/")[2]: problem.cause for problem in report.refused}
    expected = {
        "empty.mp3": "empty",
        "cut.flac": "cut off",
        "silence.wav": "silent",
        "absent.wav": "No such",
    }
    expected |= dict.fromkeys(["words.mp3", "playlist.mp3", "hls.aac"], "not audio")
    assert causes.keys() == expected.keys()
    assert all(expected[name] in cause for name, cause in causes.items()), causes
    assert [each.title for each in Song.objects.all()] == ["good"]
    assert len([path for path in (home / "files").rglob("*") if path.is_file()]) == 2


def test_a_dry_run_finds_bad_files_and_writes_nothing(tmp_path, home):
    track(tmp_path / "good.flac", 1, artist="Sine")
    write_audio(tmp_path / "silence.wav", np.zeros_like(music(1)))
    report = ingest(tmp_path, label="Sine", dry_run=True)
    assert (report.states, len(report.refused)) == ({"registered": 1}, 1)
    assert not Song.objects.exists() and not AuditEntry.objects.exists()
    assert not (home / "files").exists()


def test_files_with_one_isrc_are_masters_of_one_song_unless_their_titles_differ(tmp_path):
    isrc = "ZZAAA2600001"
    track(tmp_path / "a.flac", 1, title="Dawn", isrc=isrc)
    track(tmp_path / "a.mp3", 1, title="Dawn", isrc=isrc)
    track(tmp_path / "b.flac", 2, title="Dusk", isrc=isrc)
    ingest(tmp_path)
    assert (song("Dawn").masters.count(), song("Dawn").isrc, song("Dusk").isrc) == (2, isrc, "")


def test_files_of_one_name_in_two_folders_are_two_songs(tmp_path):
    ingest(track(tmp_path / "one/01.flac", 1).parent, track(tmp_path / "two/01.flac", 2).parent)
    assert Master.objects.values("song").distinct().count() == 2


def test_audio_that_comes_later_finds_its_song(tmp_path):
    load(
        tmp_path,
        """
        file,isrc,title,artist
        Audio\\BY-NAME.wav,,Named,Sine
        ,ZZAAA2600002,Tagged,Sine
        ,ZZAAA2600003,Coded,Sine
        ,,Titled,Sine
        """,
        "Sine",
    )
    files = {
        "Named": track(tmp_path / "in/by-name.flac", 1, title="Rough mix", genre="Pop"),
        "Tagged": track(tmp_path / "in/x.mp3", 2, isrc="ZZAAA2600002", title="Other"),
        "Coded": track(tmp_path / "in/ZZAAA2600003.wav", 3),
        "Titled": track(tmp_path / "in/y.flac", 4, title="titled", artist="SINE"),
    }
    ingest(tmp_path / "in", label="Sine")
    attached = dict(Master.objects.values_list("song__title", "file_name"))
    assert attached == {title: path.name for title, path in files.items()}
    assert (Song.objects.count(), song("Named").genre) == (4, "Pop")


def test_a_label_tag_yields_to_the_label_that_registered_the_file(tmp_path):
    ingest(track(tmp_path / "a.mp3", 1, publisher="Square"), label="Sine")
    track(tmp_path / "b.mp3", 2, publisher="Square")
    assert ingest(tmp_path).states == {"unchanged": 1, "registered": 1}
    assert (str(song("a").label), str(song("b").label)) == ("Sine", "Square")
