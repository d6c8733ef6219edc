"""Real audio through the API: uploaded, found in a recording, and identified."""

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from demo.audio_files import write_audio
from demo.music import RATE, compose
from reports.api import conf
from tests.reports.api.calling import problems


@pytest.fixture
def as_file(tmp_path):
    def make(name, samples, **options):
        return SimpleUploadedFile(
            name, write_audio(tmp_path / name, samples, **options).read_bytes()
        )

    return make


def sheet(text):
    return SimpleUploadedFile("sheet.csv", f"file,title,isrc,release_date,album\n{text}".encode())


def test_from_upload_to_identification_and_proof(
    api, operator, scene, as_file, run_tasks, make_user
):
    label, song = api(scene.label), compose(21, 40)
    files = [as_file("tide.flac", song), sheet("tide.flac,Tide,12,01/02/2024,Coast")]
    created = label.upload("uploads/", label_id=scene.sine.pk, files=files)
    path = f"uploads/{created.json()['id']}/"
    assert "state reading" in problems(label.send("post", f"{path}import/"), 409)[None]
    run_tasks()
    assert "Correct what" in problems(label.send("post", f"{path}import/"), 409)[None]

    label.upload(f"{path}files/", files=[sheet("tide.flac,Tide,ZZAAA2600007,01/02/2024,Coast")])
    run_tasks()
    (question,) = label.read(path).json()["preview"]["questions"]
    assert (question["option"], list(question["choices"])) == ("date_order", ["dmy", "mdy"])
    assert "date_order" in problems(label.send("post", f"{path}answers/", {"date_order": "x"}))
    label.send("post", f"{path}answers/", {"date_order": "dmy"})
    run_tasks()
    assert label.read(path).json()["preview"]["counts"]["new_masters"] == 1
    assert label.send("post", f"{path}import/").status_code == 202
    run_tasks()
    assert label.read(path).json()["state"] == "done"
    assert label.all(f"{path}files/")[0]["state"] == "registered"
    assert label.all("albums/", q="coast")[0]["released_on"] == "2024-02-01"

    listener = api(scene.label, read_only=True)
    clip = as_file("clip.mp3", song[15 * RATE : 27 * RATE])

    def identified(caller):
        clip.seek(0)
        return caller.upload("identify/", file=clip).json()["results"]

    (heard,) = identified(listener)
    assert identified(api(operator)) == [heard]
    assert identified(api(scene.station)) == identified(api(scene.artist)) == []
    assert (heard["song"]["title"], heard["song"]["isrc"]) == ("Tide", "ZZAAA2600007")
    assert heard["master_start_s"] - heard["start_s"] == pytest.approx(15, abs=0.3)
    other = as_file("other.wav", compose(22, 12))
    assert listener.upload("identify/", file=other).json() == {"results": []}

    air = {"channel_id": scene.yangon.pk, "start": "2025-03-01T06:00:00"}
    assert (
        api(operator).upload("recordings/", file=as_file("air.wav", song), **air).status_code == 202
    )
    run_tasks()
    (play,) = label.all("plays/")
    assert (play["title"], play["start"][:16]) == ("Tide", "2025-03-01T06:00")
    assert label.read(f"plays/{play['id']}/audio/")["Content-Type"] == "audio/mpeg"
    assert identified(api(scene.station)) == [heard]
    assert identified(api(make_user("rival@example.org", of=scene.square))) == []


def test_a_clip_that_cannot_be_identified_says_why(api, operator, as_file, monkeypatch):
    monkeypatch.setattr(conf, "IDENTIFICATIONS_A_MINUTE", 3)
    caller = api(operator)
    assert "No file" in problems(caller.upload("identify/"))["file"]
    text = SimpleUploadedFile("clip.mp3", b"not a sound " * 100)
    assert "audio" in problems(caller.upload("identify/", file=text))["file"]
    long = as_file("long.flac", np.zeros(125 * RATE, np.float32))
    assert problems(caller.upload("identify/", file=long)) == {"file": "longer than 120 seconds"}
    assert "throttled" in problems(caller.upload("identify/"), 429)[None]
