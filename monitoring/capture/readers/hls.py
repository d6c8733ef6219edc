"""Follow a live HLS playlist, and present its segments as if they had come at an even pace."""

import time
from collections import deque
from collections.abc import Iterator

from monitoring.capture import conf
from monitoring.capture.framing.framer import Framer
from monitoring.capture.framing.icy import decode_text
from monitoring.capture.machine_time import steady_time_s
from monitoring.capture.packets import Arrival, Packet
from monitoring.capture.readers.hls_audio import elementary_stream
from monitoring.capture.readers.hls_playlist import (
    MediaPlaylist,
    Part,
    Resource,
    choose_variants,
    read_media_playlist,
)
from monitoring.capture.readers.playlists import MAX_PLAYLIST_BYTES
from monitoring.channels.errors import SourceError
from portal.http import outbound

MAX_BYTES = 32_000_000
BACK_S = 90  # how much of the playlist's past to take on connecting
POLL_S = 1.0
EARLY_POLL_S = 0.25  # asking a little too soon keeps the estimate of the live edge honest
EDGE_SEGMENTS = 8
STALE_TARGETS = 3
VARIANTS_TRIED = 4


def listen_to_hls(url: str, text: str) -> Iterator[Arrival]:
    failure: Exception | None = None
    for variant in choose_variants(url, text)[:VARIANTS_TRIED]:
        yield Arrival(steady_time_s(), [])
        try:
            url, playlist = _load_playlist(variant)
            break
        except (SourceError, outbound.OutboundError) as error:
            failure = error
    else:
        if failure:
            raise failure
        playlist = read_media_playlist(url, text)
    yield from _Follower(url).follow(playlist)


def _load_playlist(url: str) -> tuple[str, MediaPlaylist]:
    url, body = _fetch(Resource(url, None), MAX_PLAYLIST_BYTES)
    return url, read_media_playlist(url, decode_text(body))


def _fetch(resource: Resource, max_bytes: int = MAX_BYTES) -> tuple[str, bytes]:
    span = resource.byte_range
    headers = {"Range": f"bytes={span[0]}-{span[1]}"} if span else {}
    with outbound.open_url(resource.url, headers=headers, timeout_s=conf.stall_s()) as response:
        response.raise_for_status()
        body = response.read_all(max_bytes, conf.stall_s())
    return response.url, body[span[0] : span[1] + 1] if span and response.status == 200 else body


class _Follower:
    """A segment is listed when its last sample has been on air; that dates all before it."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._framer = Framer()
        self._init: tuple[Resource | None, bytes] = (None, b"")
        self._audio_s = 0.0  # since connecting, missed segments included
        self._undated: list[tuple[float, Packet]] = []  # each with `_audio_s` at its end
        self._origins_s: deque[float] = deque(maxlen=EDGE_SEGMENTS)
        self._failure: Exception | None = None

    def follow(self, playlist: MediaPlaylist) -> Iterator[Arrival]:
        # How long ago these were listed is unknown, so they wait for the next one to appear.
        for part in _recent(playlist.parts):
            yield self._take(part)
        last = playlist.parts[-1].sequence if playlist.parts else -1
        stale_after_s = max(conf.stall_s(), STALE_TARGETS * playlist.target_s)
        heard_s, poll_at_s = time.monotonic(), 0.0
        while time.monotonic() - heard_s < stale_after_s:
            yield Arrival(steady_time_s(), [])
            if (wait_s := poll_at_s - steady_time_s()) > 0:
                time.sleep(min(wait_s, POLL_S))
                continue
            poll_at_s = steady_time_s() + POLL_S
            _, playlist = _load_playlist(self._url)
            listed_s = steady_time_s()
            new = _recent([part for part in playlist.parts if part.sequence > last])
            if not new:
                continue
            if last >= 0 and new[0].sequence != last + 1:
                raise SourceError("The HLS playlist skipped some segments.")
            for part in new:
                yield self._take(part)
            last = new[-1].sequence
            self._note_edge(listed_s - self._audio_s, new, playlist.target_s)
            origin_s = min(self._origins_s)
            for end_s, packet in self._undated:
                yield Arrival(origin_s + end_s, [packet])
                heard_s = time.monotonic()
            self._undated = []
            due_s = origin_s + self._audio_s + new[-1].duration_s - EARLY_POLL_S
            poll_at_s = max(due_s, listed_s + min(POLL_S, new[-1].duration_s / 2))
        raise self._failure or outbound.StalledError("The HLS playlist has stopped growing.")

    def _note_edge(self, origin_s: float, new: list[Part], target_s: float) -> None:
        restarted = any(part.discontinuity for part in new)
        if restarted and origin_s > min(self._origins_s, default=origin_s) + target_s:
            self._origins_s.clear()
        self._origins_s.append(origin_s)

    def _take(self, part: Part) -> Arrival:
        packets = self._download(part)
        for packet in packets:
            self._audio_s += packet.duration_s
            self._undated.append((self._audio_s, packet))
        if not packets:
            self._audio_s += part.duration_s
        return Arrival(steady_time_s(), [])

    def _download(self, part: Part) -> list[Packet]:
        try:
            if part.init != self._init[0]:
                self._init = (part.init, _fetch_twice(part.init) if part.init else b"")
            data = self._init[1] + _fetch_twice(part.resource)
        except outbound.RefusedError:
            raise
        except outbound.OutboundError as error:
            self._failure = error
            return []
        packets = self._framer.feed(elementary_stream(data))
        self._failure = None if packets else SourceError("The HLS segments hold no audio.")
        return packets


def _fetch_twice(resource: Resource) -> bytes:
    """A cache in front of the station often lists a segment a moment before it has it."""
    try:
        return _fetch(resource)[1]
    except (outbound.RefusedError, outbound.StalledError):
        raise
    except outbound.OutboundError:
        time.sleep(POLL_S / 4)
        return _fetch(resource)[1]


def _recent(parts: list[Part]) -> list[Part]:
    first, seconds = len(parts), 0.0
    while first and seconds < BACK_S:
        first -= 1
        seconds += max(parts[first].duration_s, 0.5)
    return parts[first:]
