"""Each reader against a server or pipe that does one thing wrong."""

import itertools
import os
import random
import time
from contextlib import closing

import numpy as np
import pytest

from monitoring.capture.readers.hls_audio import elementary_stream
from monitoring.capture.readers.hls_playlist import choose_variants
from monitoring.capture.readers.pcm import listen_to_pcm
from monitoring.capture.readers.pcm_encoder import station_samples
from monitoring.capture.readers.stream import listen_to_url
from monitoring.channels.errors import NotLiveError, SourceError
from monitoring.channels.sources import PcmSource
from portal.http.outbound import OutboundError, RefusedError
from tests.monitoring.capture.encoded import encoded_song, ffmpeg, packets_of
from tests.monitoring.capture.servers import web_server


def first_packets(url, count=100):
    with closing(listen_to_url(url)) as arrivals:
        packets = itertools.chain.from_iterable(arrival.packets for arrival in arrivals)
        return list(itertools.islice(packets, count))


def text(body):
    return lambda listener: listener.answer(body if isinstance(body, bytes) else body.encode())


def hls(*lines):
    return text("\n".join(["#EXTM3U", "#EXT-X-TARGETDURATION:1", *lines]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_playlist_leads_past_dead_entries_to_a_shoutcast_server(server, encoding):
    song = encoded_song("mp3")
    server.routes |= {
        "/listen": text("[playlist]\r\nTitle1=Café\r\nFile1=/gone\r\nFile2=more".encode(encoding)),
        "/more": text(f"{server.url}/;"),
        "/;": lambda listener: listener.stream([song], title=b"Title"),
    }
    assert first_packets(f"{server.url}/listen") == packets_of(song)[:100]


@pytest.mark.parametrize(
    ("route", "failure", "cause"),
    [
        (None, OutboundError, "answered 404 Not Found"),
        (text("\n<!DOCTYPE html><title>Off air</title>"), SourceError, "a web page, not audio"),
        (text(""), SourceError, "sent nothing"),
        (text("Server is full"), SourceError, "sends no MP3"),
        (text(random.Random(1).randbytes(99_999)), SourceError, "sends no MP3"),
        (text("#EXTM3U\n"), SourceError, "lists no stream"),
        (text("#EXTM3U\n/live"), SourceError, "nested more than 3 deep"),
        (lambda listener: listener.answer(encoded_song("mp3")), NotLiveError, "a file, not a live"),
        (lambda listener: listener.stream([encoded_song("aac")] * 11), NotLiveError, "a file"),
        (
            lambda listener: listener.wfile.write(b"SSH-2.0\r\n"),
            OutboundError,
            "not answer in HTTP",
        ),
        (hls("#EXTINF:1,", "a.ts", "#EXT-X-ENDLIST"), NotLiveError, "a recording"),
        (hls("#EXTINF:soon,", "a.ts"), SourceError, "malformed"),
        (hls('#EXT-X-KEY:METHOD=AES-128,URI="k"', "#EXTINF:1,", "a.ts"), SourceError, "encrypted"),
    ],
)
def test_what_is_not_live_audio_is_named_for_what_it_is(server, route, failure, cause):
    if route:
        server.routes["/live"] = route
    with pytest.raises(failure, match=cause):
        first_packets(f"{server.url}/live", count=10**6)


def test_a_trickle_of_bytes_is_a_stall(server, monkeypatch):
    def trickle():
        yield encoded_song("mp3")[:5000]
        while not server.closed.wait(0.1):
            yield b"\0"

    monkeypatch.setenv("AIRTALLY_STALL_SECONDS", "2")
    server.routes["/live"] = lambda listener: listener.stream(trickle())
    with pytest.raises(SourceError, match="sends no MP3"):
        first_packets(f"{server.url}/live")


@pytest.mark.parametrize(
    "body",
    [
        "[playlist]\nFile1={}",
        "#EXTM3U\n{}",
        "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n{}",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}",
        '#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MAP:URI="{}"\n#EXTINF:1,\nsong.aac',
    ],
)
def test_no_playlist_leads_to_a_forbidden_address_or_a_local_file(server, tmp_path, body):
    (tmp_path / "song.aac").write_bytes(encoded_song("aac"))
    with web_server(tmp_path, "127.0.0.2") as forbidden:
        for target in (f"{forbidden.url}/song.aac", f"file://{tmp_path}/song.aac"):
            server.routes["/live"] = text(body.format(target))
            with pytest.raises(RefusedError):
                first_packets(f"{server.url}/live")
    assert forbidden.requests == []


def test_a_missing_hls_segment_leaves_its_time_empty(server):
    frames = packets_of(encoded_song("aac"))
    for number in (0, 1, 3):
        part = b"".join(frame.data for frame in frames[number * 94 :][:94])
        server.routes[f"/{number}.aac"] = text(b"ID3\4\0\0\0\0\0\0" + part)
    parts = [f"#EXTINF:2.005,\n{number}.aac" for number in range(4)]
    versions = iter([hls(*parts[:3]), hls(*parts)])
    server.routes["/live"] = lambda listener: next(versions)(listener)

    before_s = time.time()
    with closing(listen_to_url(f"{server.url}/live")) as arrivals:
        heard = list(itertools.islice((one for one in arrivals if one.packets), 3 * 94))
    assert [one.packets[0] for one in heard] == frames[:188] + frames[282:376]
    assert heard[188].at_s - heard[187].at_s == pytest.approx(2.005 + 1024 / 48000, abs=0.001)
    assert before_s <= heard[-1].at_s <= time.time()


@pytest.mark.parametrize(
    ("codec", "container"),
    [
        ("aac", "-f mpegts"),
        ("mp3", "-f mpegts"),
        ("aac", "-bsf:a aac_adtstoasc -movflags frag_keyframe+delay_moov -f mp4"),
    ],
)
def test_hls_segments_give_up_the_frames_that_went_in(codec, container):
    segment = ffmpeg("-i", "-", "-c", "copy", *container.split(), "-", data=encoded_song(codec))
    assert packets_of(elementary_stream(segment)) == packets_of(encoded_song(codec))


def test_the_hls_variant_is_audio_of_ample_quality():
    variants = {"tv": "99000,RESOLUTION=9x9", "low": "32000", "high": "320000", "mid": "128000"}
    master = "".join(
        f"#EXT-X-STREAM-INF:BANDWIDTH={info}\n{name}\n" for name, info in variants.items()
    )
    chosen = choose_variants("http://127.0.0.1/", master)
    assert [url.rpartition("/")[2] for url in chosen] == ["mid", "high", "low", "tv"]


@pytest.mark.parametrize("sample_format", ["u8", "s16le", "s16be", "s24le", "s32le", "f32le"])
def test_each_sample_format_gives_each_side_its_own_signal(sample_format):
    pair = np.array([[0.5, -0.25], [-0.75, 0.125]], np.float32)
    command = f"-f f32le -ac 2 -i - -f {sample_format} -"
    data = ffmpeg(*command.split(), data=pair.tobytes())
    for channel, expected in [(1, [0.5, -0.75]), (2, [-0.25, 0.125]), (None, [0.125, -0.3125])]:
        source = PcmSource("pipe", "/fm", sample_format=sample_format, channel=channel)
        assert station_samples(data, source).tolist() == expected


def test_a_pipe_must_be_a_pipe_with_one_reader(tmp_path):
    (tmp_path / "file").write_bytes(bytes(9999))
    with pytest.raises(SourceError, match="not a named pipe"):
        next(listen_to_pcm([PcmSource("pipe", f"{tmp_path}/file")]))

    os.mkfifo(tmp_path / "fm")
    source = PcmSource("pipe", f"{tmp_path}/fm")
    with (
        (tmp_path / "fm").open("r+b", buffering=0) as writer,
        closing(listen_to_pcm([source])) as first,
    ):
        writer.write(bytes(4001))
        next(first)
        with pytest.raises(SourceError, match="already being read"):
            next(listen_to_pcm([source]))
