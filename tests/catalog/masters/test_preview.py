"""What the player is sent. `test_in_browser.py` plays it."""

import io

import av
import numpy as np
import pytest
import soundfile
import soxr
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from catalog.models import Song
from demo.audio_files import FORMATS, Format, write_audio
from demo.music import RATE
from monitoring.masters import playable
from tests.catalog.deliveries import music

AS_THEY_ARE = {".wav": "audio/wav", ".flac": "audio/flac", ".mp3": "audio/mpeg"}
RARER = {
    ".alac": Format("ipod", "alac"),
    ".wma": Format("asf", "wmav2", lossy=True),
    ".ac3": Format("ac3", "ac3", lossy=True),
    ".wv": Format("wv", "wavpack"),
    ".f64": Format("wav", "pcm_f64le"),
}
SECOND_BYTES = 44100 * 4


@pytest.fixture
def preview(client, sine, tmp_path, monkeypatch):
    """Stores two channels of different music, at 48 kHz and under a name that tells nothing."""
    sound = soxr.resample(np.column_stack([music(1), music(2)]), RATE, 48000)
    client.force_login(sine)

    def store(suffix):
        monkeypatch.setitem(FORMATS, suffix, (FORMATS | RARER)[suffix])
        original = write_audio(tmp_path / f"master{suffix}", sound, 48000).read_bytes()
        name = default_storage.save("masters/one", ContentFile(original))
        song = Song.objects.create(title="Dawn", label=sine.labels.get())
        master = song.masters.create(label=song.label, file=name, file_name="a.html", duration_s=8)
        return original, lambda **headers: client.get(
            f"/masters/{master.pk}/preview/", headers=headers
        )

    return store


def samples(pcm):
    return np.frombuffer(pcm, "<i2").reshape(-1, 2) / 32768


def likeness(heard, seed, from_s, within_s):
    """The best correlation with the music, which a codec may have delayed a little."""
    true, first = soxr.resample(music(seed), RATE, 44100), round((from_s - within_s) * 44100)
    near = true[first : first + len(heard) + round(2 * within_s * 44100)]
    fits = np.fft.irfft(np.fft.rfft(near, 1 << 17) * np.fft.rfft(heard, 1 << 17).conj())
    lag = fits[: len(near) - len(heard) + 1].argmax()
    return np.corrcoef(heard, near[lag : lag + len(heard)])[0, 1]


@pytest.mark.parametrize("suffix", AS_THEY_ARE)
def test_a_format_that_all_browsers_play_is_sent_as_it_is(preview, suffix):
    original, get = preview(suffix)
    answer = get()
    assert (answer["Content-Type"], answer.getvalue()) == (AS_THEY_ARE[suffix], original)


@pytest.mark.parametrize("suffix", sorted((FORMATS | RARER).keys() - AS_THEY_ARE.keys()))
def test_any_other_is_a_stereo_wav_in_which_a_player_can_seek(preview, suffix):
    _, get = preview(suffix)
    whole, rate = soundfile.read(io.BytesIO(get().getvalue()))
    assert (whole.shape, rate) == ((8 * 44100, 2), 44100)

    first = 44 + 5 * SECOND_BYTES
    answer = get(Range=f"bytes={first - 1}-{first + SECOND_BYTES - 1}")
    assert (answer.status_code, answer["Content-Type"]) == (206, "audio/wav")
    within_s = 0.06 if FORMATS[suffix].lossy else 0.001
    for heard in (whole[5 * rate : 6 * rate], samples(answer.getvalue()[1:])):
        assert min(likeness(heard[:, side], side + 1, 5, within_s) for side in (0, 1)) > 0.9


def test_a_file_in_which_ffmpeg_cannot_seek_is_read_from_its_start(preview, monkeypatch):
    def refuse(*arguments):
        raise av.error.PermissionError(1, "Operation not permitted")

    _, get = preview(".aiff")
    monkeypatch.setattr(playable, "_frames_before", refuse)
    first = 44 + 5 * SECOND_BYTES
    heard = samples(get(Range=f"bytes={first}-{first + SECOND_BYTES - 1}").getvalue())
    assert min(likeness(heard[:, 0], seed, 5, 0.001) for seed in (1, 2)) > 0.3
