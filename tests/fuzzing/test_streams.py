"""Whatever a server sends, capture names the fault and reconnects. Nothing here opens a socket."""

import io
import math
from contextlib import suppress
from datetime import UTC
from functools import cache
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitoring.capture.clock import Clock
from monitoring.capture.framing.framer import Framer, as_file
from monitoring.capture.framing.icy import IcyFilter, decode_text
from monitoring.capture.packets import Arrival, Disconnect
from monitoring.capture.readers.folder import start_in_name
from monitoring.capture.readers.hls_audio import elementary_stream
from monitoring.capture.readers.hls_playlist import choose_variants, read_media_playlist
from monitoring.capture.readers.playlists import playlist_entries
from monitoring.capture.readers.stream import _listen_to_audio
from monitoring.channels.errors import SourceError
from portal.http import outbound
from tests.fuzzing.mutations import fuzzing, spoiled, with_other_values
from tests.monitoring.capture.encoded import encoded_song, ffmpeg
from tests.offline import keep_offline

URL = "http://user:secret@radio.test/live/index.m3u8"
FAULTS = (SourceError, outbound.OutboundError)
LISTS = [
    b"[playlist]\nNumberOfEntries=2\nFile2=/b;\nFile1=http://radio.test:8000/a\nTitle1=A\n",
    b"#EXTM3U\n#EXTINF:-1,Radio\nhttp://radio.test/a?b=c\n../d\n",
]
MASTER = b"""#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="Main",DEFAULT=YES,URI="audio.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=128000,CODECS="mp4a.40.2",AUDIO="a"
high.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=900000,RESOLUTION=640x360,FRAME-RATE=25
http://cdn.test/video.m3u8
"""
MEDIA = b"""#EXTM3U
#EXT-X-TARGETDURATION:6
#EXT-X-MEDIA-SEQUENCE:41
#EXT-X-KEY:METHOD=NONE
#EXT-X-MAP:URI="init.mp4",BYTERANGE="700@0"
#EXT-X-PROGRAM-DATE-TIME:2026-01-15T07:00:00Z
#EXTINF:5.9,
#EXT-X-BYTERANGE:1000@700
a.mp4
#EXT-X-DISCONTINUITY
#EXTINF:6,Title
#EXT-X-BYTERANGE:1000
a.mp4
"""
TAGS = [
    b"\n#EXT-X-%b\n" % tag
    for tag in b"KEY KEY:URI=k MAP: MAP:URI PART:DURATION=1 PART-INF:x SKIP:a=b STREAM-INF: MEDIA: "
    b"BYTERANGE:0 CUE-OUT CUE-OUT-CONT:1/2 CUE-IN DATERANGE:ID START:TIME-OFFSET GAP ASSET:a "
    b"I-FRAME-STREAM-INF:URI=a IMAGE-STREAM-INF: TILES:a SESSION-KEY:a BITRATE:1".split()
]
ADDRESSES = [
    b"//[",
    b"http://[::1",
    b"http://[x]/",
    b"http://a:b/",
    "//℀/".encode(),
    b"////[",
    b"?",
]
VALUE = rb'(?<=[:=@"\n])[^#:=@",\n]+'
SYNCS = [b"OggS\0", b"OggS\0\2", b"\xff\xfb\x90\0", b"\xff\xf1\x4c\x40\1\0", b"ID3\4\0\0\0\0\1\0"]


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    tried = keep_offline(monkeypatch)
    yield
    assert tried == []


@cache
def streams():
    return [encoded_song(name, seconds=3)[:9000] for name in ("mp3-low", "aac", "opus", "flac")]


@cache
def hls_segments():
    forms = ["-f mpegts", "-bsf:a aac_adtstoasc -movflags frag_keyframe+delay_moov -f mp4"]
    copy = ["-i", "-", "-c", "copy", "-t", "0.2"]
    return [ffmpeg(*copy, *form.split(), "-", data=streams()[1]) for form in forms]


def in_pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


@fuzzing(60)
@given(spoiled(LISTS, ADDRESSES))
def test_playlists(data):
    for entry in playlist_entries(decode_text(data)):
        with suppress(*FAULTS):
            url = outbound.follow(URL, entry)
            assert "secret" not in url or outbound.parse_origin(url) == outbound.parse_origin(URL)


@fuzzing(150)
@given(
    spoiled([MASTER, MEDIA], TAGS + ADDRESSES)
    | with_other_values(MASTER, VALUE, ADDRESSES)
    | with_other_values(MEDIA, VALUE, ADDRESSES)
)
def test_hls_playlists(data):
    with suppress(*FAULTS):
        choose_variants(URL, decode_text(data))
    with suppress(*FAULTS):
        playlist = read_media_playlist(URL, decode_text(data))
        assert 1 <= playlist.target_s <= 60
        for part in playlist.parts:
            assert 0 <= part.duration_s <= 60
            first, last = part.resource.byte_range or (0, 0)
            assert 0 <= first <= last < 2**63


@fuzzing(60)
@given(st.deferred(lambda: spoiled(hls_segments())))
def test_hls_segments(data):
    with suppress(SourceError):
        Framer().feed(elementary_stream(data))


@fuzzing(80)
@given(st.deferred(lambda: spoiled(streams(), SYNCS, most_edits=8)), st.integers(200, 5000))
def test_framing(data, piece_bytes):
    framer, clock, at_s = Framer(), Clock(1), 1_800_000_000
    with suppress(SourceError):
        for piece in in_pieces(data, piece_bytes):
            for packet in framer.feed(piece):
                assert 0 <= packet.duration_s <= 30 and packet.format.rate > 0
                assert as_file([packet])
                at_s += packet.duration_s
                clock.handle(Arrival(at_s, [packet]))
    clock.handle(Disconnect("lost"))
    assert all(math.isfinite(getattr(item, "duration_s", 0)) for item in clock.cutter.finished)


@fuzzing(50)
@given(
    st.lists(
        spoiled([b"StreamTitle='A - B';StreamUrl='';"], [b"';", b"StreamTitle='"]), max_size=4
    ),
    st.integers(1, 300),
)
def test_no_title_leaks_into_the_audio(titles, piece_bytes):
    stream, audio = b"", bytes(range(100))
    for title in titles:
        units = min(255, -(-len(title) // 16))
        stream += audio + bytes([units]) + title[: 16 * units].ljust(16 * units, b"\0")
    icy = IcyFilter(len(audio))
    assert b"".join(map(icy.audio, in_pieces(stream, piece_bytes))) == audio * len(titles)
    assert not set(icy.title.encode()) & set(range(32))


HEADS = [
    b"ICY 200 OK\r\nicy-name:Radio\r\nicy-metaint:8192\r\n\r\n",
    b"HTTP/1.1 200 OK\r\nContent-Length: 999999999\r\nicy-metaint: 16000\r\n\r\n",
    b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2000\r\n",
]


def listen(head):
    wire = io.BufferedReader(io.BytesIO(head + streams()[0]))
    raw = outbound.client._IcyResponse(SimpleNamespace(makefile=lambda mode: wire))
    with outbound.client._naming_failures("radio.test"):
        raw.begin()
    with outbound.Response(URL, raw) as response:
        list(_listen_to_audio(response, response.read_some()))


@fuzzing(80)
@given(spoiled(HEADS) | st.sampled_from(HEADS).flatmap(lambda h: with_other_values(h, rb"\d+")))
def test_a_streams_headers(head):
    with pytest.raises(FAULTS):
        listen(head)


@fuzzing(50)
@given(
    with_other_values(b"2026-01-15 07.00+06:30.wav", rb"\d+"),
    st.sampled_from(["", "%Y-%m-%d %H.%M%z"]),
)
def test_a_loggers_file_names(name, pattern):
    if start := start_in_name(name.decode(errors="surrogateescape"), pattern):
        assert 1900 <= start.replace(tzinfo=start.tzinfo or UTC).astimezone(UTC).year < 2200
