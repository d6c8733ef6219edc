from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from catalog.models import Conflict, Delivery, Master, Song
from catalog.uploads.importing import import_delivery, register_files
from catalog.uploads.previewing import prepare_preview
from catalog.uploads.receiving import discard_abandoned_deliveries
from portal.models import AuditEntry
from tests.catalog.deliveries import archive, exported, load, rows, sheet, song, track
from tests.damage import HARMS, change, contents


@pytest.fixture
def portal(client, sine, run_tasks):
    class Portal:
        def send(self, *paths, url="/upload/", **fields):
            files = [SimpleUploadedFile(path.name, path.read_bytes()) for path in paths]
            return self._post(url, label=sine.labels.get().pk, files=files, **fields)

        def decide(self, **fields):
            return self._post(
                reverse("catalog:decide_delivery", args=[Delivery.objects.get().pk]), **fields
            )

        def accept(self):
            return self.decide(**{"import": ""})

        def _post(self, url, **fields):
            page = client.post(url, fields).url
            run_tasks()
            return client.get(page).text

    client.force_login(sine)
    return Portal()


def states():
    return dict(Delivery.objects.get().files.values_list("name", "state"))


def staged(home):
    return [path for path in (home / "files/uploads").rglob("*") if path.is_file()]


def test_nothing_is_written_before_the_go_ahead_and_each_file_gets_its_state(
    portal, tmp_path, home
):
    entries = {
        "a.flac": track(tmp_path / "a.flac", 1),
        "a.mp3": track(tmp_path / "a.mp3", 1),
        "notes.txt": "",
    }
    (tmp_path / "bad.wav").write_text("words")
    page = portal.send(
        archive(tmp_path / "in.zip", entries),
        tmp_path / "bad.wav",
        sheet(tmp_path / "s.csv", "file,title\na.flac,Dawn"),
    )
    assert "Dawn · a.flac" in page and "Not audio" in page
    assert not Song.objects.exists()

    portal.accept()

    assert states() == {
        "in.zip": "unpacked",
        "bad.wav": "refused",
        "s.csv": "read",
        "in.zip/a.flac": "registered",
        "in.zip/a.mp3": "duplicate",
        "in.zip/notes.txt": "skipped",
    }
    assert (Delivery.objects.get().state, staged(home)) == ("done", [])
    assert song("Dawn").masters.matchable().count() == 1


def test_every_task_may_run_twice(portal, tmp_path, run_tasks):
    portal.send(track(tmp_path / "a.flac", 1), sheet(tmp_path / "s.csv", "title\nDusk"))
    portal.accept()
    before = exported(), AuditEntry.objects.count(), states()
    delivery = Delivery.objects.get()
    prepare_preview(delivery.pk)
    import_delivery(delivery.pk)
    register_files(delivery.pk, list(delivery.files.values_list("pk", flat=True)))
    run_tasks()
    assert (exported(), AuditEntry.objects.count(), states()) == before


def test_a_bad_sheet_stops_the_import_until_it_is_replaced(portal, tmp_path, client):
    page = portal.send(
        track(tmp_path / "a.flac", 1), sheet(tmp_path / "s.csv", "file,isrc\na.flac,x")
    )
    pk = Delivery.objects.get().pk
    assert "s.csv, row 2, isrc" in page
    table = client.get(reverse("catalog:preview_table", args=[pk])).getvalue().decode("utf-8-sig")
    assert rows(table)[0]["place"] == "row 2"
    portal.accept()
    assert not Song.objects.exists()

    portal.send(
        sheet(tmp_path / "s.csv", "file,isrc\na.flac,ZZAAA2600001"),
        url=reverse("catalog:add_files", args=[pk]),
    )
    portal.accept()
    assert Master.objects.get().song.isrc == "ZZAAA2600001"


def test_a_question_is_answered_on_the_preview(portal, tmp_path):
    assert 'value="mdy"' in portal.send(
        sheet(tmp_path / "s.csv", "title,album,released\nDawn,First,01/02/2026")
    )
    portal.decide(date_order="mdy")
    portal.accept()
    assert str(song("Dawn").album.released_on) == "2026-01-02"


def test_a_sheet_cannot_speak_for_another_label(portal, tmp_path):
    load(tmp_path, "isrc,title\nZZAAA2600001,Theirs", "Square")
    theirs = song("Theirs")
    text = f"isrc,title,label,airtally_id\nZZAAA2600001,Mine,Square,{theirs.uid}"
    assert "not one of your labels" in portal.send(sheet(tmp_path / "s.csv", text))
    portal.accept()
    assert (song("Theirs").isrc, str(song("Mine").label)) == ("ZZAAA2600001", "Sine")
    assert Conflict.objects.get().first_song == theirs


def test_a_file_sent_from_a_songs_page_is_that_songs(portal, tmp_path):
    load(tmp_path, "title\nDawn", "Sine")
    portal.send(track(tmp_path / "take 7.flac", 1, title="Untitled"), song=song("Dawn").pk)
    portal.accept()
    assert (Song.objects.get().title, Master.objects.count()) == ("Dawn", 1)


def test_an_abandoned_upload_is_cleared_away(portal, tmp_path, home, run_tasks):
    portal.send(track(tmp_path / "a.flac", 1))
    discard_abandoned_deliveries()
    assert Delivery.objects.exists()
    Delivery.objects.update(updated_at=timezone.now() - timedelta(days=8))
    discard_abandoned_deliveries()
    run_tasks()
    assert (Delivery.objects.count(), staged(home)) == (0, [])


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_template_is_a_sheet_that_reads(portal, client, tmp_path, format):
    path = tmp_path / f"template.{format}"
    path.write_bytes(client.get(reverse("catalog:template", args=[format])).getvalue())
    portal.send(path)
    preview = Delivery.objects.get().preview
    assert (preview["refused"], preview["notes"]) == ([], [])


def test_a_damaged_master_is_restored_as_the_preview_says(portal, sine, tmp_path):
    given = track(tmp_path / "a.flac", 1)
    load(tmp_path, "file,title\na.flac,Dawn", "Sine", given)
    change(name := Master.objects.get().file.name)
    page = portal.send(given)
    assert "Masters to restore" in page and "will be restored from this file" in page
    assert contents(name) != given.read_bytes()
    assert "Restored" in portal.accept()
    assert (contents(name), states()) == (given.read_bytes(), {"a.flac": "restored"})
    assert AuditEntry.objects.get(action="master.restore").actor == sine


@pytest.mark.parametrize("harm", HARMS)
def test_audio_that_is_damaged_after_its_preview_becomes_no_master(portal, tmp_path, harm):
    portal.send(track(tmp_path / "a.wav", 1))
    harm(Delivery.objects.get().files.get().upload.name)
    assert " it again" in portal.accept()
    assert (states(), Master.objects.count()) == ({"a.wav": "refused"}, 0)


@pytest.mark.parametrize("harm", HARMS)
def test_a_sheet_that_is_damaged_after_its_preview_stops_the_import(portal, tmp_path, harm):
    portal.send(sheet(tmp_path / "s.csv", "title\nDawn\nNoon\nDusk\nNight"))
    harm(Delivery.objects.get().files.get().upload.name)
    assert "send it again" in portal.accept()
    assert not Song.objects.exists()
