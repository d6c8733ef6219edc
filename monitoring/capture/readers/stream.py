"""Listen to a URL: Icecast, SHOUTcast or plain HTTP, or a playlist or HLS in front of one."""

import re
import time
from collections.abc import Generator

from monitoring.capture import conf
from monitoring.capture.framing.framer import Framer
from monitoring.capture.framing.icy import IcyFilter, decode_text
from monitoring.capture.machine_time import steady_time_s
from monitoring.capture.packets import Arrival
from monitoring.capture.readers.playlists import MAX_PLAYLIST_BYTES, is_hls, playlist_entries
from monitoring.channels.errors import NotLiveError, SourceError
from portal.http import outbound

MAX_PLAYLIST_DEPTH = 3
SNIFF_BYTES = 32
MAX_BURST_S = 300
# Some servers declare a huge length to please old players. A smaller one is a real file.
ENDLESS_BYTES = 200_000_000
MAX_UNFRAMED_BYTES = 5_000_000
MAX_FORMATS_A_MINUTE = 30
NO_AUDIO = "sends no MP3, AAC, Ogg Vorbis, Opus or Ogg FLAC audio."

Arrivals = Generator[Arrival, None, None]


def listen_to_url(url: str, depth: int = 0) -> Arrivals:
    """Raises SourceError or OutboundError when the source fails, and never ends otherwise."""
    yield Arrival(steady_time_s(), [])
    headers = {"Icy-MetaData": "1"}
    with outbound.open_url(url, headers=headers, timeout_s=conf.stall_s()) as response:
        response.raise_for_status()
        start = b""
        while len(start) < SNIFF_BYTES and (data := response.read_some()):
            start += data
        if not start:
            raise SourceError(f"{response.host} sent nothing.")
        if not _is_text(start):
            yield from _listen_to_audio(response, start)
        if decode_text(start).lstrip().startswith("<"):
            raise SourceError(f"{response.host} sent a web page, not audio.")
        text = decode_text(start + response.read_all(MAX_PLAYLIST_BYTES, conf.stall_s()))
    if is_hls(text):
        from monitoring.capture.readers.hls import listen_to_hls  # brings FFmpeg: 20 MB a reader

        yield from listen_to_hls(response.url, text)
    yield from _listen_to_playlist(response, text, depth)


def _is_text(start: bytes) -> bool:
    if start.startswith((b"\xff\xfe#\0", b"\xff\xfe[\0", b"\xff\xfeh\0")):  # Notepad's UTF-16
        return True
    # A burst may begin anywhere in a frame, even in padding that reads UUUU or LAME3.100UUUU.
    opening = rb"(\xef\xbb\xbf)?\s*(<[!?a-z][ -~\s]{3}|#[ -~\s]{6}|\[playlist\]|[a-z]+://|/\w{3})"
    return bool(re.match(opening, start, re.IGNORECASE)) and b"\0" not in start[:SNIFF_BYTES]


def _listen_to_playlist(response: outbound.Response, text: str, depth: int) -> Arrivals:
    if depth >= MAX_PLAYLIST_DEPTH:
        raise SourceError(f"Playlists are nested more than {MAX_PLAYLIST_DEPTH} deep.")
    failure: Exception = SourceError(f"The playlist from {response.host} lists no stream.")
    for entry in playlist_entries(text):
        heard = False
        try:
            for arrival in listen_to_url(outbound.follow(response.url, entry), depth + 1):
                heard |= bool(arrival.packets)
                yield arrival
        except (SourceError, outbound.OutboundError) as error:
            if heard:
                raise
            failure = error
    raise failure


def _count_in(response: outbound.Response, header: str, default: int) -> int:
    text = response.headers.get(header, "").strip()
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else default


def _listen_to_audio(response: outbound.Response, data: bytes) -> Arrivals:
    icy, framer = IcyFilter(_count_in(response, "icy-metaint", 0)), Framer()
    is_file = _count_in(response, "Content-Length", ENDLESS_BYTES) < ENDLESS_BYTES
    not_live = NotLiveError(f"{response.host} sent a file, not a live stream.")
    started_s = last_audio_s = time.monotonic()
    stall_s, audio_s, unframed_bytes = conf.stall_s(), 0.0, 0
    form = None
    format_changes_s: list[float] = []
    while data:
        at_s, now_s = steady_time_s(), time.monotonic()
        packets = framer.feed(icy.audio(data))
        unframed_bytes += len(data)
        for packet in packets:
            last_audio_s, unframed_bytes = now_s, 0
            audio_s += packet.duration_s
            if packet.format != form:
                form = packet.format
                format_changes_s = [*(s for s in format_changes_s if s > now_s - 60), now_s]
        if packets and (is_file or audio_s > now_s - started_s + MAX_BURST_S):
            raise not_live
        if len(format_changes_s) > MAX_FORMATS_A_MINUTE:
            raise SourceError(f"{response.host} keeps changing its audio format.")
        if now_s - last_audio_s > stall_s or unframed_bytes > MAX_UNFRAMED_BYTES:
            raise SourceError(f"{response.host} {NO_AUDIO}")
        yield Arrival(at_s, packets, icy.title)
        data = response.read_some()
    raise SourceError(f"{response.host} {'closed the connection.' if form else NO_AUDIO}")
