import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitoring.capture.framing.framer import Framer
from monitoring.capture.framing.icy import IcyFilter
from monitoring.capture.readers.playlists import playlist_entries
from tests.monitoring.capture.encoded import encoded_song, ffmpeg, packets_of


def seconds(packets):
    return sum(packet.duration_s for packet in packets)


@pytest.mark.parametrize(
    ("codec", "expected"),
    [
        ("mp3", ("MP3", 44100, 2)),
        ("mp3-low", ("MP3", 22050, 1)),
        ("mp2", ("MP2", 48000, 2)),
        ("aac", ("AAC", 48000, 1)),
        ("vorbis", ("Vorbis", 44100, 2)),
        ("opus", ("Opus", 48000, 1)),
        ("flac", ("FLAC", 22050, 1)),
    ],
)
def test_packets_add_up_to_the_audio_however_the_bytes_arrive(codec, expected):
    data, framer, chance = encoded_song(codec), Framer(), random.Random(1)
    packets, at = [], 0
    while at < len(data):
        size = chance.choice([1, 7, 300, 1400, 9000])
        packets += framer.feed(data[at : at + size])
        at += size

    assert {packet.format[:3] for packet in packets} == {expected}
    assert seconds(packets) == pytest.approx(30, abs=0.1)
    assert packets == packets_of(data)
    assert data.endswith(b"".join(packet.data for packet in packets))


def test_the_codec_may_change_in_the_middle_of_a_frame():
    codecs = ["mp3", "aac", "opus", "vorbis", "mp3-low"]
    stream = b"".join(encoded_song(codec)[:-100] for codec in codecs)
    packets = packets_of(stream)

    heard = list(dict.fromkeys(packet.format[:2] for packet in packets))
    assert heard == [
        *[("MP3", 44100), ("AAC", 48000), ("Opus", 48000), ("Vorbis", 44100), ("MP3", 22050)]
    ]
    assert 147.5 < seconds(packets) < 150.3  # each cut costs a frame, or a page of a second


def test_a_burst_may_begin_anywhere_in_a_frame():
    data = encoded_song("mp3")
    assert packets_of(data[10_000:]) == packets_of(data)[24:]  # frames of 418 bytes, after a tag


def test_a_listener_who_joins_an_ogg_stream_late_gets_a_page_that_only_primes():
    whole = packets_of(encoded_song("opus"))
    joined = packets_of(whole[0].format.header + b"".join(page.data for page in whole[10:]))
    assert joined == [whole[10]._replace(duration_s=0), *whole[11:]]


def test_tags_and_encoder_notes_are_not_audio():
    tagged = ffmpeg("-i", "-", "-c", "copy", "-f", "mp3", "-", data=encoded_song("mp3"))
    frame = packets_of(tagged)[5].data
    picture = b"ID3\x03\0\0\0\0\x10\0" + (frame * 5)[:2048]  # a tag whose bytes look like frames
    note = frame[:4] + bytes(32) + b"Xing" + bytes(len(frame) - 40)
    assert packets_of(picture + note + tagged) == packets_of(encoded_song("mp3"))


def test_noise_holds_no_packets():
    assert packets_of(random.Random(2).randbytes(2_000_000)) == []


@settings(max_examples=60)
@given(
    st.lists(
        st.sampled_from([b"OggS\0\2", b"OggS\0", b"ID3\3\0", b"\xff\xf1", b"\xff\xfb"])
        | st.binary()
    )
)
def test_audio_is_found_again_after_any_rubbish(pieces):
    framer = Framer()
    framer.feed(b"".join(pieces))
    framer.feed(bytes(4_000_000 if any(b"ID3" in piece for piece in pieces) else 70_000))
    assert len(framer.feed(encoded_song("aac")[:3000])) > 5


@pytest.mark.parametrize(
    ("raw", "title"),
    [
        ("Café – It's On".encode(), "Café – It's On"),
        ("Café – It's On".encode("cp1252"), "Café – It's On"),
        ("မိုးရာသီ".encode(), "မိုးရာသီ"),
        (b"two\r\nlines';and more", "two lines';and more"),
    ],
)
def test_titles_are_taken_out_of_the_audio(raw, title):
    block = (b"StreamTitle='" + raw + b"';StreamUrl='';").ljust(64, b"\0")
    stream = b"abcde\x04" + block + b"fghij\0klm"
    icy = IcyFilter(5)
    assert b"".join(icy.audio(bytes([byte])) for byte in stream) == b"abcdefghijklm"
    assert icy.title == title


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        (
            "[playlist]\r\nFile10=http://c\r\nfile2 = http://b \r\nTitle2=x",
            ["http://b", "http://c"],
        ),
        ("#EXTM3U\n#EXTINF:-1,Radio\n\nlive.mp3\nhttp://b\n", ["live.mp3", "http://b"]),
        ("http://a/live\rhttp://b/live", ["http://a/live", "http://b/live"]),
        ("The server is full", []),
    ],
)
def test_playlists_give_their_urls_in_order(text, entries):
    assert playlist_entries(text) == entries
