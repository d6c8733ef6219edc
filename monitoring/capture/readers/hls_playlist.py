"""Read HLS playlists. The library only parses: every fetch goes through the guard."""

import math
import re
from typing import Any, NamedTuple

import m3u8

from monitoring.channels.errors import NotLiveError, SourceError
from portal.http import outbound

MAX_SEGMENT_S = 60
BYTE_RANGE = re.compile(r"([0-9]{1,15})(?:@([0-9]{1,15}))?")
AMPLE_BANDWIDTH = 96_000  # more costs storage and adds nothing to recognition
VIDEO_CODECS = ("avc", "hvc", "hev", "av01", "vp0")


class Resource(NamedTuple):
    url: str
    byte_range: tuple[int, int] | None  # first and last


class Part(NamedTuple):
    """What HLS calls a media segment."""

    sequence: int
    resource: Resource
    init: Resource | None
    duration_s: float
    discontinuity: bool


class MediaPlaylist(NamedTuple):
    target_s: float
    parts: list[Part]


def _parse(text: str) -> dict[str, Any]:
    try:
        return dict(m3u8.parse(text))
    except Exception:  # the library checks nothing, and fails with whatever comes of that
        raise SourceError("The HLS playlist is malformed.") from None


def choose_variants(url: str, text: str) -> list[str]:
    """A master playlist's media playlists, the best first; empty for a media playlist."""
    data = _parse(text)

    def rank(variant: dict[str, Any]) -> tuple[bool, bool, int]:
        info = variant["stream_info"]
        video = "resolution" in info or any(name in info.get("codecs", "") for name in VIDEO_CODECS)
        bandwidth = info.get("bandwidth", 0)
        return video, bandwidth < AMPLE_BANDWIDTH, abs(bandwidth - AMPLE_BANDWIDTH)

    audio = [media for media in data["media"] if media.get("type") == "AUDIO" and "uri" in media]
    audio.sort(key=lambda media: media.get("default") != "YES")
    entries = audio + sorted(data["playlists"], key=rank)
    return [outbound.follow(url, entry["uri"]) for entry in entries]


def read_media_playlist(url: str, text: str) -> MediaPlaylist:
    data = _parse(text)
    if "targetduration" not in data:
        raise SourceError("The server sent something other than an HLS media playlist.")
    if data["is_endlist"]:
        raise NotLiveError("The HLS playlist has ended: it is a recording, not a live stream.")
    parts, next_byte = [], 0
    listed = [entry for entry in data["segments"] if "uri" in entry]
    for sequence, entry in enumerate(listed, data["media_sequence"] or 0):
        if entry.get("key", {}).get("method", "NONE") != "NONE":
            raise SourceError("The HLS stream is encrypted. Ask the station for a clear one.")
        duration_s = entry.get("duration", math.nan)
        if not 0 <= duration_s <= MAX_SEGMENT_S:
            raise SourceError(f"An HLS segment may last at most {MAX_SEGMENT_S} s.")
        resource = _resource(url, entry, next_byte)
        next_byte = resource.byte_range[1] + 1 if resource.byte_range else 0
        init = _resource(url, entry["init_section"], 0) if "init_section" in entry else None
        parts.append(Part(sequence, resource, init, duration_s, entry["discontinuity"]))
    return MediaPlaylist(min(max(data["targetduration"], 1), MAX_SEGMENT_S), parts)


def _resource(base_url: str, entry: dict[str, Any], next_byte: int) -> Resource:
    url = outbound.follow(base_url, entry.get("uri", ""))
    if "byterange" not in entry:
        return Resource(url, None)
    size, offset = span.groups() if (span := BYTE_RANGE.fullmatch(entry["byterange"])) else (0, 0)
    if not int(size):
        raise SourceError("The HLS playlist has a malformed byte range.")
    first = int(offset) if offset else next_byte
    return Resource(url, (first, first + int(size) - 1))
