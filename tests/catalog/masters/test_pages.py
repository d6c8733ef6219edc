"""A label puts its masters right in the portal, and by the API."""

import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from catalog.models import Delivery, Duplicate
from catalog.songs.moving import move_master
from portal.accounts.tokens import issue_token
from tests.catalog.deliveries import exported, ingest, sheet, song, track
from tests.catalog.masters.mixup import CORRECTED, RIGHT, WRONG, airings, files, master
from tests.reports.royalties.books import A

pytestmark = pytest.mark.slow


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def attached(*paths):
    return [SimpleUploadedFile(path.name, path.read_bytes()) for path in paths]


@pytest.fixture
def label(client, mixup, sine, run_tasks):
    class Label:
        def upload(self, *paths, **fields):
            fields |= {"label": mixup.a.label_id, "files": attached(*paths)}
            return self._then_wait(client.post("/upload/", fields))

        def decide(self, button="import", value=""):
            url = f"{Delivery.objects.latest('pk').get_absolute_url()}decide/"
            return self._then_wait(client.post(url, {button: value}))

        def move(self, name, **fields):
            """Returns what the preview said."""
            url, before = f"/masters/{master(name).pk}/move/", files()
            preview = client.post(url, fields)
            assert files() == before
            digest = preview.context["digest"]
            self._then_wait(client.post(url, fields | {"confirmed": digest}))
            return words(preview)

        def sees(self, song):
            return words(client.get(song.get_absolute_url()))

        def _then_wait(self, response):
            run_tasks()
            return words(client.get(response.url))

    client.force_login(sine)
    return Label()


def test_two_files_are_swapped_after_seeing_the_money_and_swapped_back(mixup, label):
    mixup.close("2026-01")
    before = exported()
    said = label.move("a.wav", song=mixup.a.pk, exchange="on")
    assert "“a.wav” moves from “Song B” to “Song A”, with its 3 plays." in said
    assert "“b.wav” moves from “Song A” to “Song B”, with its 1 play." in said
    assert re.search(r"Bob \D*[-−]\D*2\.00 .* Ann \+\D*2\.00", said)
    assert (files(), airings()) == (RIGHT, {"Song A": 3, "Song B": 1})

    label.move("a.wav", song=mixup.b.pk, exchange="on")
    assert (exported(), mixup.close("2026-02")) == (before, {})


def test_withdrawn_files_that_are_added_to_their_right_songs_move_there(mixup, label):
    mixup.withdraw_and_offer_to_merge()
    said = label.upload(mixup.audio / "a.wav", song=mixup.a.pk)
    assert "moves from “Song B” to “Song A”, with its 3 plays, and is reinstated" in said
    assert re.search(r"Bob .*[-−]\D*3\.00", said)
    assert "Moved (1)" in label.decide()
    label.upload(mixup.audio / "b.wav", song=mixup.b.pk)
    label.decide()
    assert (files(), airings()) == (RIGHT, {"Song A": 3, "Song B": 1})
    assert "Monitored" in label.sees(mixup.a)
    assert (song("Song A").duration_s, song("Song B").duration_s) == (8, 10)
    assert not Duplicate.objects.exists()


def test_withdrawn_files_are_swapped_and_monitored_again_with_their_lengths(mixup, label):
    mixup.withdraw_and_offer_to_merge()
    label.move("a.wav", song=mixup.a.pk, exchange="on", reinstate="on")
    assert (files(), Duplicate.objects.count()) == (RIGHT, 0)
    assert (song("Song A").duration_s, song("Song B").duration_s) == (8, 10)


def test_an_uploaded_sheet_moves_only_what_its_preview_showed(mixup, label):
    said = label.upload(sheet(mixup.folder / "new.csv", CORRECTED))
    assert "Songs changed 2" in said and "Masters to move 2" in said
    move_master(None, master("b.wav"), mixup.b)
    said = label.decide()
    assert "Nothing has been written" in said and "Masters to move 2" not in said
    assert files() == {"Song A": [], "Song B": ["a.wav", "b.wav"]}


def test_a_replaced_files_plays_are_asked_about_until_they_are_kept(mixup, label, client):
    right = track(mixup.folder / "right.aiff", 3, 6)
    said = label.upload(right, song=mixup.b.pk, replaces=master("a.wav").pk)
    assert "“right.aiff” replaces “a.wav” of “Song B”, which is withdrawn. Its 3 plays" in said
    label.decide()
    assert (files()["Song B"], song("Song B").duration_s) == (["-a.wav", "right.aiff"], 6)
    assert "a.wav is withdrawn, but the 3 plays that it heard" in label.sees(mixup.b)

    client.post(f"/masters/{master('a.wav').pk}/keep-plays/")
    assert "is withdrawn, but" not in label.sees(mixup.b)
    assert airings() == {"Song A": 1, "Song B": 3}


def test_the_money_of_a_file_that_is_set_aside_waits_in_suspense(mixup, label):
    mixup.close("2026-01")
    assert re.search(r"Suspense \+\D*3\.00", label.move("a.wav", song="aside"))
    assert files() == {"Song A": ["b.wav"], "Song B": [], "Set aside: a.wav": ["-a.wav"]}
    assert "is withdrawn, but" not in label.sees(song("Set aside: a.wav"))
    assert mixup.close("2026-02") == {"Bob": "-3.00", "suspense": "3.00"}

    label.move("a.wav", song=mixup.b.pk, reinstate="on")
    assert (master("a.wav").state, files()["Song B"]) == ("ready", ["a.wav"])
    assert mixup.close("2026-03") == {"Bob": "3.00", "suspense": "-3.00"}


def test_the_preview_of_other_audio_under_an_isrc_warns_and_offers_to_replace(mixup, label):
    said = label.upload(track(mixup.folder / "other.flac", 3, isrc=A))
    assert "“other.flac” has no sound in common with “b.wav”" in said
    assert "Masters to replace 1" in label.decide("masters", "replace")
    label.decide()
    assert files()["Song A"] == ["-b.wav", "other.flac"]


def test_a_file_moves_to_no_foreign_song_and_not_during_a_conflict(mixup, label, client):
    ingest(track(mixup.folder / "Theirs.flac", 1), label="Square")
    url = f"/masters/{master('a.wav').pk}/move/"
    assert "Theirs" not in words(client.get(url, {"q": "Theirs"}))
    assert "Select a valid choice" in words(client.post(url, {"song": song("Theirs").pk}))
    assert "is in a conflict" in words(client.post(url, {"song": mixup.a.pk}))
    said = label.upload(sheet(mixup.folder / "new.csv", CORRECTED))
    assert "“a.wav” stays on “Song B” until the operator has settled its conflict" in said


def test_the_api_moves_and_replaces(mixup, sine, run_tasks):
    api = Client(headers={"Authorization": f"Bearer {issue_token(None, sine, 'Test')}"})
    url = f"/api/v1/masters/{master('a.wav').pk}/"
    move = {"song_id": mixup.a.pk, "exchange": True}
    tried = api.post(f"{url}move/", move | {"dry_run": True}, "application/json").json()
    assert [(m["payee"], m["open"]) for m in tried["money"]] == [("Bob", "-2.00"), ("Ann", "2.00")]
    assert files() == WRONG
    done = api.post(f"{url}move/", move, "application/json").json()
    assert (done["money"], done["masters"][0]["song_id"]) == (tried["money"], mixup.a.pk)
    assert files() == RIGHT

    fields = {
        "label_id": mixup.a.label_id,
        "song_id": mixup.a.pk,
        "replaces_id": master("a.wav").pk,
    }
    sent = api.post(
        "/api/v1/uploads/", fields | {"files": attached(track(mixup.folder / "n.wav", 3))}
    )
    run_tasks()
    upload = f"/api/v1/uploads/{sent.json()['id']}/"
    (line,) = api.get(upload).json()["preview"]["masters"]
    assert line["text"].startswith("“n.wav” replaces “a.wav”")
    api.post(f"{upload}import/")
    run_tasks()

    def unconfirmed():
        found = api.get("/api/v1/masters/?unconfirmed=true").json()["results"]
        return [each["file_name"] for each in found]

    assert unconfirmed() == ["a.wav"]
    api.patch(url, {"keep_plays": True}, "application/json")
    assert unconfirmed() == []
    api.patch(url, {"withdrawn": False}, "application/json")
    assert files()["Song A"] == ["a.wav", "n.wav"]
