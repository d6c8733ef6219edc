import json

import numpy as np
import pytest
from django.core.management import CommandError
from PIL import Image

from demo.audio_files import write_audio
from demo.music import RATE
from tests.monitoring.test_commands import run, table

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def clips(studio, tmp_path_factory):
    folder, song = tmp_path_factory.mktemp("clips"), studio.songs["Harbour"]
    (folder / "text.mp3").write_text("not a sound")
    for name, samples in {
        "song.wav": song[: 20 * RATE],
        "part.mp3": song[7 * RATE : 12 * RATE],
        "other.wav": studio.songs["Monsoon"][7 * RATE : 12 * RATE],
        "short.wav": song[7 * RATE : 9 * RATE],
        "silent.wav": np.zeros(5 * RATE),
    }.items():
        write_audio(folder / name, samples)
    return folder


@pytest.mark.parametrize(
    ("options", "method", "bits"),
    [
        ([], "default", "2712"),
        (["--method", "mfcc"], "mfcc", "2712"),
        (["--coefficients", 16], "mfcc", "3616"),
        (["--method", "philips"], "philips", "8192"),
        (["--method", "wavelet"], "wavelet", "8192"),
        (["--method", "sift"], "sift", ""),
        (["--method", "bands"], "bands", ""),
    ],
)
def test_compare_gives_the_verdict_and_the_bits(clips, options, method, bits):
    for name, match in (("part.mp3", "true"), ("other.wav", "false")):
        [row] = table(run("compare", clips / name, clips / "song.wav", *options, "--format", "csv"))
        assert (row["method"], row["match"], row["bits"]) == (method, match, bits)
        assert bool(row["ber"]) == bool(bits)


def test_compare_aligns_draws_and_obeys_a_threshold(clips, tmp_path):
    pair = ("compare", clips / "part.mp3", clips / "song.wav", "--method", "mfcc")
    found = json.loads(run(*pair, "--format", "json", "--picture", tmp_path / "sheet.png"))
    assert found["match"] is True and 0.001 < found["ber"] < 0.2
    assert found["b_start"] - found["a_start"] == pytest.approx(7, abs=0.02)
    assert (np.asarray(Image.open(tmp_path / "sheet.png")) == (255, 120, 108)).all(axis=2).any()
    assert "match      false" in run(*pair, "--threshold", 0.001)


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("short.wav", "too short: it lasts 2 s, and mfcc needs 3 s"),
        ("silent.wav", "silent: mfcc needs sound"),
        ("text.mp3", "not audio"),
    ],
)
def test_a_bad_clip_is_named_with_what_is_needed(clips, name, needed, client, operator):
    with pytest.raises(CommandError, match=f"{name}: {needed}"):
        run("compare", clips / "song.wav", clips / name, "--method", "mfcc")
    client.force_login(operator)
    assert f"{name}: {needed}" in post(client, clips, name, method="mfcc").text


def post(client, clips, name, **fields):
    with (clips / name).open("rb") as a, (clips / "song.wav").open("rb") as b:
        return client.post("/compare/", {"a": a, "b": b, **fields})


def test_the_page_shows_spectrograms_bits_and_verdict(clips, client, make_user):
    assert client.get("/compare/").status_code == 302
    client.force_login(make_user("label@example.org"))
    page = post(client, clips, "part.mp3", method="mfcc", coefficients=8).text
    assert page.count("data:image/png") == 5 and "1,808" in page and "No match" not in page
    page = post(client, clips, "other.wav", method="sift", coefficients=12).text
    assert page.count("data:image/png") == 2 and "No match" in page
    assert "or equal to 16" in post(client, clips, "part.mp3", method="mfcc", coefficients=17).text
