import av
import numpy as np
import pytest
import soxr
from scipy import signal
from tinytag import TinyTag

from demo.audio_files import FORMATS, write_audio
from demo.broadcast import Item, build_broadcast, presenter, speed_up
from demo.music import RATE, compose


def likeness(first, second):
    """The highest normalised correlation at any lag."""
    peak = np.abs(signal.correlate(first, second, method="fft")).max()
    return peak / (np.linalg.norm(first) * np.linalg.norm(second))


def test_a_seed_always_gives_the_same_song():
    song = compose(1, 4)
    assert song.dtype == np.float32
    assert song.shape == (4 * RATE,)
    assert 0.5 < np.abs(song).max() < 1
    assert np.array_equal(song, compose(1, 4))


def test_two_seeds_share_no_audio():
    assert likeness(compose(1, 8), compose(2, 8)) < 0.3


def test_speeding_up_raises_the_pitch():
    tone = np.sin(2 * np.pi * 1000 * np.arange(2 * RATE) / RATE).astype(np.float32)
    faster = speed_up(tone, 1.04)[:RATE]
    assert np.abs(np.fft.rfft(faster)).argmax() == 1040


def test_the_true_plays_say_where_each_song_is():
    last = compose(2, 6)
    broadcast = build_broadcast(
        [
            Item(presenter(1, 3)),
            Item(compose(1, 5), "first", speed=1.25),
            Item(last, "last", crossfade_s=1),
        ]
    )
    assert [(play.name, play.start_s, play.end_s) for play in broadcast.plays] == [
        ("first", 3, 7),
        ("last", 6, 12),
    ]
    lag = np.abs(signal.correlate(broadcast.samples, last, "valid", "fft")).argmax()
    assert lag / RATE == pytest.approx(6, abs=0.02)


@pytest.mark.parametrize("stereo", [False, True])
@pytest.mark.parametrize("suffix", FORMATS)
def test_each_format_holds_the_sound_and_its_title(tmp_path, suffix, stereo):
    song = compose(3, 2)
    path = write_audio(tmp_path / f"song{suffix}", song, tags={"title": "Étude"}, stereo=stereo)
    with av.open(str(path)) as container:
        stream = container.streams.audio[0]
        assert stream.channels == (2 if stereo or suffix == ".ogg" else 1)
        to_mono = av.AudioResampler("flt", "mono")
        frames = [mono for frame in container.decode(stream) for mono in to_mono.resample(frame)]
        heard = soxr.resample(np.hstack([f.to_ndarray()[0] for f in frames]), stream.rate, RATE)
    assert likeness(heard, song) > 0.95
    assert TinyTag.get(path).title == "Étude"
