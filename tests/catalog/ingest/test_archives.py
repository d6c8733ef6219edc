import stat
import zipfile

import pytest

from catalog.ingest import limits
from catalog.models import Master
from tests.catalog.deliveries import archive, ingest, song, track

pytestmark = pytest.mark.django_db


def test_a_zip_gives_its_audio_and_its_sheet(tmp_path):
    entries = {
        "album/သီချင်း.flac": track(tmp_path / "a.flac", 1),
        "album/songs.csv": "file,title\nသီချင်း.flac,Dawn",
        "album/cover.jpg": "",
        "__MACOSX/album/._a.flac": "resource fork",
    }
    assert ingest(archive(tmp_path / "in.zip", entries)).ok
    assert song("Dawn").masters.get().file_name == "သီချင်း.flac"


def test_entries_that_lead_elsewhere_are_refused_and_the_rest_go_on(tmp_path):
    audio = track(tmp_path / "a.flac", 1)
    link = zipfile.ZipInfo("link.flac")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    names = ["../up.flac", "..\\up.flac", f"{tmp_path}/absolute.flac", "inner.zip"]
    entries = {**dict.fromkeys(names, audio), link: str(audio), "good.flac": audio}
    (tmp_path / "in").mkdir()
    report = ingest(archive(tmp_path / "in/in.zip", entries))
    assert len(report.refused) == 5
    assert Master.objects.get().file_name == "good.flac"
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.flac", "in", "in.zip"]


def test_a_damaged_entry_does_not_stop_the_others(tmp_path):
    entries = {
        "bad.flac": track(tmp_path / "a.flac", 1),
        "good.flac": track(tmp_path / "b.flac", 2),
    }
    path = archive(tmp_path / "in.zip", entries)
    content = bytearray(path.read_bytes())
    content[2000:2100] = bytes(100)
    path.write_bytes(content)
    assert "damaged" in ingest(path).refused[0].cause
    assert Master.objects.get().file_name == "good.flac"


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MAX_FILES", 1, "entries"),
        ("MAX_UNPACKED_BYTES", 15, "unpacks to"),
        ("MAX_AUDIO_BYTES", 9, "larger"),
    ],
)
def test_limits_are_kept(tmp_path, monkeypatch, limit, value, cause):
    monkeypatch.setattr(limits, limit, value)
    path = archive(tmp_path / "in.zip", {"a.wav": bytes(10), "b.wav": bytes(10)})
    assert cause in ingest(path).refused[0].cause


def test_a_zip_that_swells_is_refused_unopened(tmp_path):
    path = archive(tmp_path / "in.zip", {"a.wav": bytes(101 * limits.MB)})
    assert "times its size" in ingest(path).refused[0].cause


def test_a_cut_off_zip_is_named(tmp_path):
    path = archive(tmp_path / "in.zip", {"a.wav": bytes(1000)})
    path.write_bytes(path.read_bytes()[:60])
    assert "not a ZIP file, or cut off" in ingest(path).refused[0].cause
