import io
import struct

import av
import numpy as np
import pytest
import scipy.signal
import soundfile
import soxr

from demo.audio_files import write_audio
from monitoring.engine.audio.container import open_container, open_file
from monitoring.engine.audio.decode import probe_duration_s, stream_audio
from monitoring.engine.errors import AudioError, CutOffError
from monitoring.engine.fingerprints.extract import fingerprint_master
from monitoring.engine.units import RATE
from tests.monitoring.engine.studio import part, song

FORMATS = ["wav", "flac", "aiff", "mp3", "aac", "m4a", "ogg", "opus"]
MUSIC = part(song(1), 10, 40)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    audio = soxr.resample(MUSIC, RATE, 44100)
    return {kind: write_audio(folder / f"a.{kind}", audio, 44100).read_bytes() for kind in FORMATS}


def decoded(source, on_damage=None):
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    return np.concatenate(list(stream_audio(source, on_damage)))


def time_of(excerpt, audio):
    return scipy.signal.correlate(audio, excerpt, "valid").argmax() / RATE


@pytest.mark.parametrize("kind", FORMATS)
def test_each_format_gives_the_audio_on_time(files, kind):
    audio = decoded(files[kind])
    assert len(audio) / RATE == pytest.approx(30, abs=0.1)
    assert time_of(part(MUSIC, 20, 23), audio) == pytest.approx(20, abs=0.05)
    assert audio.std() == pytest.approx(MUSIC.std(), rel=0.1)
    assert probe_duration_s(io.BytesIO(files[kind])) == pytest.approx(30, rel=0.2)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("channels", [1, 2, 6])
def test_any_sample_format_and_layout_has_the_same_scale(tmp_path, subtype, channels):
    music = part(MUSIC, 0, 3)
    soundfile.write(tmp_path / "a.wav", np.tile(music[:, None], channels), RATE, subtype)
    np.testing.assert_allclose(decoded(tmp_path / "a.wav"), music, atol=0.01)


def test_resampled_stereo_keeps_its_level_to_the_end(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.full((44100, 2), 0.25), 44100)
    np.testing.assert_allclose(decoded(tmp_path / "a.wav")[50:-50], 0.25, atol=0.005)


def test_numbers_that_are_not_audio_do_not_get_through(tmp_path):
    music = part(MUSIC, 0, 3).copy()
    music[[100, 200, 300]] = np.nan, np.inf, 1e30
    soundfile.write(tmp_path / "a.wav", music, RATE, "FLOAT")
    assert np.abs(decoded(tmp_path / "a.wav")).max() <= 64


def test_an_inverted_channel_does_not_cancel_the_music(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.stack([MUSIC, -MUSIC], axis=1), RATE)
    np.testing.assert_allclose(decoded(tmp_path / "a.wav"), MUSIC, atol=0.001)


@pytest.mark.parametrize("filler", ["zeros", "noise"])
@pytest.mark.parametrize("kind", ["flac", "mp3", "aac", "m4a", "ogg", "opus"])
def test_damage_does_not_shift_later_times(files, kind, filler):
    data = bytearray(files[kind])
    start, size = len(data) // 3, len(data) // 6
    data[start : start + size] = (
        bytes(size) if filler == "zeros" else np.random.default_rng(1).bytes(size)
    )
    damage = []
    audio = decoded(bytes(data), damage.append)
    # A bare AAC stream states no length, so its lost time is judged from the bit rate.
    assert time_of(part(MUSIC, 24, 27), audio) == pytest.approx(
        24, abs=0.3 if kind == "aac" else 0.06
    )
    assert damage[0].start_s == pytest.approx(10, abs=2.5)
    assert sum(stretch.duration_s for stretch in damage) == pytest.approx(5.5, abs=2)


def test_a_damaged_master_is_refused(files):
    data = bytearray(files["flac"])
    data[len(data) // 3 : len(data) // 2] = bytes(len(data) // 2 - len(data) // 3)
    with pytest.raises(AudioError, match=r"damaged: \d+\.\d s cannot be read, from"):
        fingerprint_master(io.BytesIO(data))


def test_joined_mp3s_keep_time_across_a_large_tag_and_a_new_rate(tmp_path, files):
    second = write_audio(
        tmp_path / "b.mp3", soxr.resample(part(song(2), 10, 20), RATE, 32000), 32000, stereo=True
    )
    cover = b"ID3\x03\0\0" + bytes([0, 4, 0, 0]) + np.random.default_rng(2).bytes(65536)
    audio = decoded(files["mp3"] + cover + second.read_bytes())
    assert time_of(part(song(2), 15, 18), audio) == pytest.approx(35, abs=0.3)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_cut_off_file_says_so_after_its_audio(files, kind):
    heard = []
    with pytest.raises(CutOffError, match=r"^cut off: "):
        heard.extend(stream_audio(io.BytesIO(files[kind][: len(files[kind]) // 2 + 1])))
    if kind != "m4a":  # which cannot be read at all without its end
        assert sum(map(len, heard)) / RATE == pytest.approx(15, abs=3)


@pytest.mark.parametrize(("kind", "bit_rate"), [("mp3", 192000), ("aac", None)])
def test_frames_that_ffmpeg_takes_for_video_are_decoded(tmp_path, kind, bit_rate):
    # FFmpeg looks at 2 kB, which must hold too few frames for it to be sure of them.
    path = write_audio(
        tmp_path / f"a.{kind}", soxr.resample(MUSIC, RATE, 44100), 44100, bit_rate=bit_rate
    )
    with av.open(path) as container:
        frames = [bytes(packet) for packet in container.demux(audio=0)][100:]
    # Start codes of the three units by which raw VVC is known, as coded audio may hold by chance.
    units = b"".join(b"\0\0\1\0" + bytes([unit << 3 | 1]) for unit in (15, 16, 7))
    data = frames[0][:40] + units + frames[0][40 + len(units) :] + b"".join(frames[1:])
    with pytest.raises(av.FFmpegError):
        av.open(io.BytesIO(data), options={"format_whitelist": kind})
    frame_s = (1152 if kind == "mp3" else 1024) / 44100
    heard_s = time_of(part(MUSIC, 20, 23), decoded(data))
    assert heard_s == pytest.approx(20 - 100 * frame_s, abs=0.1)


def test_a_wav_written_to_a_pipe_is_not_cut_off(files):
    data = bytearray(files["wav"])
    for field in (4, data.index(b"data") + 4):
        data[field : field + 4] = b"\xff" * 4
    assert len(decoded(bytes(data))) / RATE == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (b"title,artist\n" * 500, "not audio"),
        (b"<!doctype html><title>404</title>", "not audio"),
        (np.random.default_rng(3).bytes(200_000), "not audio"),
        (b"OggS" + bytes(500), "Ogg file that is cut off, damaged or holds no audio"),
    ],
    ids=["empty", "table", "page", "random", "ogg"],
)
def test_what_is_not_audio_is_refused(data, cause):
    with pytest.raises(AudioError, match=cause):
        decoded(data)


def test_a_missing_file_or_a_folder_names_the_cause(tmp_path):
    with pytest.raises(AudioError, match="no such file"):
        decoded(tmp_path / "absent.mp3")
    with pytest.raises(AudioError, match="is a directory"):
        decoded(tmp_path)


@pytest.mark.parametrize(
    "script",
    [
        "ffconcat version 1.0\nfile a.mp3\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:30\n#EXTINF:30,\n{}\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_opens_nothing(tmp_path, files, monkeypatch, script):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.mp3").write_bytes(files["mp3"])
    (tmp_path / "list.m3u8").write_text(script.format(tmp_path / "a.mp3"))
    with pytest.raises(AudioError, match="not audio"):
        decoded(tmp_path / "list.m3u8")


def test_any_file_name_is_only_a_name(tmp_path, files):
    for name in ["သီချင်း ගීතය é.mp3", "concat:a|b.mp3", "-i %d.mp3"]:
        (tmp_path / name).write_bytes(files["mp3"])
        assert len(decoded(tmp_path / name)) / RATE == pytest.approx(30, abs=0.1)


def ogg_checksum(page):
    checksum = 0
    for byte in page:
        checksum ^= byte << 24
        for _ in range(8):
            checksum = checksum << 1 ^ (0x104C11DB7 if checksum >> 31 else 0)
    return checksum


def test_an_ogg_that_only_libsndfile_reads_is_decoded(tmp_path):
    soundfile.write(tmp_path / "a.ogg", part(MUSIC, 0, 10), RATE)
    data = bytearray((tmp_path / "a.ogg").read_bytes())
    # Pad the first header packet: FFmpeg insists on its 30 bytes, and libvorbis does not.
    page = data[:58] + b"\0"
    page[22:28] = struct.pack("<IBB", 0, 1, 31)
    page[22:26] = struct.pack("<I", ogg_checksum(page))
    (tmp_path / "a.ogg").write_bytes(page + data[58:])
    with pytest.raises(AudioError), open_file(tmp_path / "a.ogg") as view:
        open_container(view)
    assert time_of(part(MUSIC, 5, 8), decoded(tmp_path / "a.ogg")) == pytest.approx(5, abs=0.01)
