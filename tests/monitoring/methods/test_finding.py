"""Every method, through the interface alone."""

import numpy as np
import pytest
import soxr

from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import compose
from monitoring.engine.errors import AudioError
from monitoring.engine.units import RATE
from monitoring.methods import choice, scan
from monitoring.methods.choice import NAMES, Choice, MethodError

pytestmark = pytest.mark.slow

PUBLISHED = NAMES[1:]


def silence(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


@pytest.fixture(scope="module")
def songs():
    return {name: compose(seed, 40, RATE) for seed, name in enumerate(("one", "two", "other"), 21)}


@pytest.fixture(scope="module")
def recording(songs, tmp_path_factory):
    parts = [presenter(1, 6, RATE), songs["one"][54321:][: 25 * RATE], silence(8)]
    parts += [songs["other"][: 15 * RATE], songs["two"][33333:][: 20 * RATE], presenter(2, 6, RATE)]
    return write_audio(tmp_path_factory.mktemp("air") / "air.mp3", np.concatenate(parts), RATE)


def catalogue_of(method, songs):
    """The masters end in silence, as many do."""
    padded = {name: np.append(songs[name], silence(6)) for name in ("one", "two")}
    prints = {name: method.fingerprint(samples) for name, samples in padded.items()}
    return method.catalogue(
        {"too short to have a block": method.fingerprint(silence(0.1)), **prints}
    )


@pytest.mark.parametrize("name", PUBLISHED)
def test_plays_are_found_with_their_times_across_stretches(name, songs, recording, monkeypatch):
    monkeypatch.setattr(scan, "STRETCH_S", 20)
    method = Choice(name).load()
    [result] = scan.scan_files(method, catalogue_of(method, songs), [recording])
    assert result.error is None
    assert [(play.master, play.start_s, play.end_s) for play in result.plays] == [
        ("one", pytest.approx(6, abs=2), pytest.approx(31, abs=2)),
        ("two", pytest.approx(54, abs=2), pytest.approx(74, abs=2)),
    ]


@pytest.mark.parametrize("name", NAMES)
def test_silence_never_matches(name, songs):
    method = Choice(name).load()
    dither = np.random.default_rng(0).integers(-1, 2, 15 * RATE).astype(np.float32) / 32768
    catalogue = catalogue_of(method, songs)
    for quiet in (silence(15), dither, silence(15) + np.float32(0.1)):
        assert catalogue.identify(quiet) is None
        with pytest.raises(AudioError, match=f"silent: {name} needs sound"):
            method.check_clip(quiet)
    first, second = (np.append(songs[n][5 * RATE : 10 * RATE], silence(9)) for n in ("one", "two"))
    assert not method.compare(first, second).match


@pytest.mark.parametrize("name", NAMES)
def test_compare_aligns_a_clip_with_its_song_in_either_order(name, songs):
    method, song = Choice(name).load(), songs["one"]
    clip = song[123456:][: 10 * RATE]
    for found in (method.compare(clip, song), method.compare(song, clip).swapped()):
        assert found.match
        assert found.starts_s[1] - found.starts_s[0] == pytest.approx(123456 / RATE, abs=0.2)
    assert not method.compare(songs["other"][: 10 * RATE], song).match


@pytest.mark.parametrize("name", NAMES)
def test_the_shortest_clip_that_is_let_through_can_be_compared(name, songs):
    method = Choice(name).load()
    clip = songs["one"][10 * RATE :][: int(np.ceil(method.shortest_s * RATE))]
    method.check_clip(clip)
    assert method.compare(clip, clip).match
    with pytest.raises(AudioError, match=rf"too short: it lasts .* and {name} needs \d"):
        method.check_clip(clip[:-100])


@pytest.mark.parametrize("name", ["default", "sift"])
def test_a_change_of_speed_is_measured(name, songs):
    fast = soxr.resample(songs["one"][: 25 * RATE], RATE * 1.1, RATE)
    found = Choice(name).load().compare(fast, songs["one"])
    assert found.match and (found.tempo, found.pitch) == pytest.approx((1.1, 1.1), abs=0.02)
    assert name == "sift" or found.ber < 0.2


@pytest.mark.parametrize(
    ("wrong", "needed"),
    [
        (Choice("shazam"), "choose from default, mfcc, philips, sift, bands, wavelet"),
        (Choice("mfcc", 7), "from 8 to 16"),
        (Choice("mfcc", 17), "from 8 to 16"),
        (Choice("philips", 12), "only mfcc"),
        (Choice("mfcc", rule="count"), "only sift"),
        (Choice("mfcc", threshold=0.5), "below 0.5"),
        (Choice("sift", threshold=69), "a share"),
        (Choice("bands", threshold=float("nan")), "a count"),
        (Choice("default", threshold=0.3), "no threshold"),
    ],
)
def test_a_wrong_choice_says_what_is_needed(wrong, needed):
    with pytest.raises(MethodError, match=needed):
        wrong.load()


@pytest.mark.parametrize("name", ["sift", "wavelet"])
def test_a_missing_extra_gives_the_install_command(name, monkeypatch):
    monkeypatch.setattr(choice, "find_spec", lambda module: None)
    with pytest.raises(MethodError, match=rf"pip install 'airtally\[{name}\]'"):
        Choice(name).load()
    assert Choice("philips").load().name == "philips"
