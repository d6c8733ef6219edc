import csv
import io

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from demo.audio_files import write_audio
from demo.music import compose
from monitoring.evaluation import effects
from monitoring.evaluation.effects import STUDIO_RATE, Warp
from monitoring.evaluation.identification import Tally

pytestmark = pytest.mark.slow


def spectrum(samples):
    return np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2


@pytest.mark.parametrize(
    ("how", "seconds", "hertz"),
    [(Warp("tempo", -50), 4, 500), (Warp("pitch", 20), 2, 600), (Warp("both", 10), 2 / 1.1, 550)],
)
def test_a_warp_changes_only_what_it_names(how, seconds, hertz):
    tone = np.sin(2 * np.pi * 500 * np.arange(16000) / 8000).astype(np.float32)
    warped = effects.warp(tone, 8000, how)
    assert len(warped) / 8000 == pytest.approx(seconds, abs=0.01)
    assert spectrum(warped).argmax() / seconds == pytest.approx(hertz, abs=2)


@pytest.mark.parametrize(("colour", "fall_db"), [("white", 0), ("pink", 10), ("brown", 20)])
def test_noise_has_its_amplitude_and_falls_by_its_slope_in_a_decade(colour, fall_db):
    noise = effects.add_noise(np.zeros(STUDIO_RATE), colour, 0.03, np.random.default_rng(1))
    power = spectrum(noise)
    assert np.abs(noise).max() == pytest.approx(0.03)
    ratio = power[500:1000].mean() / power[5000:10000].mean()
    assert 10 * np.log10(ratio) == pytest.approx(fall_db, abs=1)


def test_a_wrong_song_is_a_false_positive():
    tally = Tally.of([("a", "a"), ("a", "a"), ("a", "b"), (None, "b"), (None, None), ("b", None)])
    assert tally == (2, 2, 1, 1)
    assert (tally.accuracy, tally.false_positive_rate) == (0.5, pytest.approx(2 / 3))


def test_evaluate_writes_the_same_figures_for_the_same_seed(tmp_path):
    music = tmp_path / "music"
    music.mkdir()
    for name, seed in (("a.wav", 1), ("b.flac", 2), ("copy of a.wav", 1)):
        write_audio(music / name, compose(seed, 12))
    (music / "broken.mp3").write_text("not a sound")

    def run(output, *more):
        errors = io.StringIO()
        options = ("--seconds", "8", "--output", str(tmp_path / output), *more)
        call_command("evaluate", str(music), *options, stdout=io.StringIO(), stderr=errors)
        assert "broken.mp3: left out" in errors.getvalue() and "same audio" in errors.getvalue()
        with (tmp_path / output / "evaluation.csv").open(encoding="utf-8-sig") as file:
            return [row for row in csv.DictReader(file) if row["experiment"] != "cost"]

    rows = run("all")
    ber = {
        (row["change"], row["amount"]): float(row["ber"])
        for row in rows
        if row["coefficients"] == "12"
    }
    assert sum(row["experiment"] == "ber" for row in rows) == 10 * (8 + 2 + 5 + 5 + 15)
    assert ber["speed", "1"] < ber["speed", "4"] < 0.5 and ber["MP3", "128"] < ber["MP3", "8"]
    cases = [row for row in rows if row["experiment"] == "identification"]
    assert len(cases) == 6 * 19
    for row in cases:
        assert sum(int(row[name]) for name in Tally._fields) == 2
        if row["change"] == "unchanged":
            assert (row["true_positives"], row["true_negatives"]) == ("1", "1"), row
    assert ("ratio", "0.0403") in {(row["rule"], row["threshold"]) for row in rows}
    assert (tmp_path / "all" / "report.html").read_text().count("<svg") == 3 + 2 + 7
    again = run("again", "--method", "mfcc")
    assert again == [r for r in rows if r["experiment"] == "ber" or r["method"] == "mfcc"]


def test_evaluate_says_what_it_needs(tmp_path):
    for arguments, needed in (
        ([tmp_path], "0 usable tracks, and 2 or more are needed"),
        ([tmp_path / "absent"], "is not a folder"),
        ([tmp_path, "--seconds", "1"], "from 5 to 120"),
        ([tmp_path, "--method", "x"], "choose from"),
    ):
        with pytest.raises(CommandError, match=needed):
            call_command("evaluate", *map(str, arguments), "--output", str(tmp_path / "out"))
