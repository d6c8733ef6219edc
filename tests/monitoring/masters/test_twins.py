import numpy as np
import pytest

from catalog.models import Duplicate
from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import RATE
from tests.catalog.deliveries import ingest, load, music

pytestmark = [pytest.mark.django_db, pytest.mark.slow]


def cut(start_s, end_s, seed=1):
    return music(seed, 100)[round(start_s * RATE) : round(end_s * RATE)]


def spoken_over(bed, *speeches):
    voice = np.concatenate([presenter(seed, seconds) for seed, seconds in speeches])[: len(bed)]
    return 0.3 * bed + 0.7 * voice


def is_duplicate(folder, one, other, kinds=("music", "music")):
    paths = write_audio(folder / "one.wav", one), write_audio(folder / "other.mp3", other)
    load(folder, f"file,kind\none.wav,{kinds[0]}\nother.mp3,{kinds[1]}", "Sine", *paths)
    return Duplicate.objects.exists()


COPIES = {
    "re-encoded": lambda: 0.5 * cut(0, 100),
    "trimmed": lambda: cut(31.237, 62),
    "edited": lambda: np.concatenate([cut(0, 30.3), cut(55.1, 100)]),
    "padded": lambda: np.concatenate([np.zeros(9 * RATE), cut(0, 100)]),
}
OTHERS = {
    "another song": lambda: cut(0, 100, seed=2),
    "a five-second sample": lambda: cut(40, 45),
    "a song that quotes it": lambda: np.concatenate([cut(0, 70, seed=2), cut(40, 65)]),
    "speech over it": lambda: spoken_over(cut(20, 50), (1, 30)),
}


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_is_noticed(tmp_path, name):
    assert is_duplicate(tmp_path, cut(0, 100), COPIES[name]())


@pytest.mark.parametrize("name", OTHERS)
def test_other_sound_is_not(tmp_path, name):
    assert not is_duplicate(tmp_path, cut(0, 100), OTHERS[name]())


def test_a_jingle_cut_from_a_song_is_not_that_song(tmp_path):
    assert not is_duplicate(tmp_path, cut(0, 100), cut(30, 60), ("music", "jingle"))


@pytest.mark.parametrize("kind", ["advert", "music"])
@pytest.mark.parametrize("before_s", [12, 27])
def test_adverts_that_differ_by_three_seconds_are_two(tmp_path, kind, before_s):
    one, other = (spoken_over(cut(0, 30), (1, before_s), (seed, 3), (4, 20)) for seed in (2, 3))
    assert not is_duplicate(tmp_path, one, other, (kind, kind))


def test_an_advert_with_three_seconds_more_is_another_but_its_copy_is_not(tmp_path):
    advert = spoken_over(cut(0, 30), (1, 30))
    assert not is_duplicate(tmp_path, advert, advert[: 27 * RATE], ("advert", "advert"))
    copy = write_audio(tmp_path / "copy.opus", advert)
    load(tmp_path, "file,kind\ncopy.opus,advert", "Sine", copy)
    assert Duplicate.objects.get().first_song.title == "one"


def test_the_whole_song_is_noticed_after_its_excerpt(tmp_path):
    ingest(write_audio(tmp_path / "excerpt.mp3", cut(50, 80)))
    assert ingest(write_audio(tmp_path / "whole.flac", cut(0, 100))).states == {"duplicate": 1}
    assert Duplicate.objects.get().shared_s == pytest.approx(30, abs=1.5)
