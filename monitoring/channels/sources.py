"""What an operator may type as a channel's source, and what it means."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self
from urllib.parse import parse_qsl

from monitoring.channels.errors import SourceError
from portal.http import outbound

MAX_LENGTH = 2000
# Bytes a sample, by FFmpeg's name for the format.
SAMPLE_FORMATS = {"u8": 1, "s16le": 2, "s16be": 2, "s24le": 3, "s32le": 4, "f32le": 4}
FORMS = "a URL (https://…), alsa:DEVICE, pipe:/PATH or folder:/PATH"


@dataclass(frozen=True)
class StreamSource:
    """Icecast, SHOUTcast, a playlist or HLS: the server's answer tells which."""

    kind: ClassVar[str] = "stream"
    url: str


@dataclass(frozen=True)
class PcmSource:
    """Raw samples from an ALSA device or a named pipe."""

    kind: str
    name: str
    rate: int = 48000
    channels: int = 2
    sample_format: str = "s16le"
    channel: int | None = None  # counted from 1; None mixes them all

    @property
    def frame_bytes(self) -> int:
        return self.channels * SAMPLE_FORMATS[self.sample_format]

    def whole(self) -> Self:
        return replace(self, channel=None)


@dataclass(frozen=True)
class FolderSource:
    kind: ClassVar[str] = "folder"
    path: str
    pattern: str = ""  # strftime codes; empty for the usual year-first names


Source = StreamSource | PcmSource | FolderSource


def parse_source(text: str) -> Source:
    scheme, _, rest = text.partition(":")
    scheme = scheme.lower()
    if scheme in outbound.DEFAULT_PORTS:
        return StreamSource(text)
    name, _, query = rest.partition("?")
    if scheme == "alsa":
        return _pcm_source(scheme, _device_name(name), query)
    if scheme == "pipe":
        return _pcm_source(scheme, _absolute_path(name), query)
    if scheme == "folder":
        return _folder_source(_absolute_path(name), query)
    if scheme == "file":
        raise SourceError("A local file cannot be opened by URL. Upload it as a recording.")
    raise SourceError(f"A source is {FORMS}.")


def clean_source(text: str, previous: str = "") -> str:
    """The source as it should be stored. Checks it against the guard, and connects to nothing.

    A form shows `show_source(previous)`; posted back unchanged, that keeps the hidden password.
    """
    text = text.strip()
    if not text:
        return ""
    if previous and text == show_source(previous):
        return previous
    if len(text) > MAX_LENGTH:
        raise SourceError(f"A source may have at most {MAX_LENGTH} characters.")
    if re.search(r"[\x00-\x1f\x7f]", text):
        raise SourceError("A source must be one line of plain text.")
    text = _with_scheme(text)
    if isinstance(parse_source(text), StreamSource):
        if outbound.MASK in text:
            raise SourceError(f"Type the password or token again in place of {outbound.MASK}.")
        try:
            outbound.check_url(text)
        except outbound.OutboundError as error:
            raise SourceError(str(error)) from None
    return text


def show_source(text: str) -> str:
    """The source for a page, a log or the audit trail."""
    return outbound.redact(text) if source_kind(text) == StreamSource.kind else text


def source_kind(text: str) -> str:
    """One of "stream", "alsa", "pipe" and "folder"; empty when there is no source."""
    scheme = text.partition(":")[0].lower()
    return scheme if scheme in ("", "alsa", "pipe", "folder") else StreamSource.kind


def _with_scheme(text: str) -> str:
    if re.match(r"(plug)?hw:", text):
        return f"alsa:{text}"
    if text.lower().startswith("icy://"):
        return "http" + text[3:]
    if text.startswith("/"):
        path = Path(text.partition("?")[0])
        try:
            if path.is_dir():
                return f"folder:{text}"
            if path.is_fifo():
                return f"pipe:{text}"
        except OSError as error:
            raise SourceError(f"The path cannot be read: {error.strerror}.") from None
    return text


def _device_name(name: str) -> str:
    name = name.removeprefix("//")
    # ALSA's file and tee devices write files and run commands named in their arguments.
    if not re.fullmatch(r"\w[\w.,:=-]*", name) or re.search(r"\b(file|tee):", name):
        raise SourceError("Name an ALSA device as `arecord -L` lists it, such as alsa:hw:1,0.")
    return name


def _absolute_path(name: str) -> str:
    if not name.startswith("/"):
        raise SourceError("Give the whole path, starting with /.")
    return str(Path("/" + name.lstrip("/")))


def _pcm_source(kind: str, name: str, query: str) -> PcmSource:
    options = dict(parse_qsl(query.lower(), keep_blank_values=True))
    if unknown := options.keys() - {"rate", "channels", "format", "channel"}:
        raise SourceError(
            f"“{min(unknown)}” is not an option: use rate, channels, format, channel."
        )
    sample_format = options.get("format", "s16le").replace("_", "")
    if sample_format not in SAMPLE_FORMATS:
        raise SourceError(f"The format must be one of {', '.join(SAMPLE_FORMATS)}.")
    # Cards are stereo; software radios write mono.
    usual_channels = "2" if kind == "alsa" or "channel" in options else "1"
    channels = _whole_number("channels", options.get("channels", usual_channels), 1, 32)
    rate = _whole_number("rate", options.get("rate", "48000"), 8000, 384000)
    side = options.get("channel")
    channel = None
    if side is not None:
        channel = _whole_number("channel", {"left": "1", "right": "2"}.get(side, side), 1, channels)
    return PcmSource(kind, name, rate, channels, sample_format, channel)


def _whole_number(name: str, text: str, lowest: int, highest: int) -> int:
    if not (text.isdecimal() and lowest <= int(text) <= highest):
        raise SourceError(f"The {name} must be a whole number from {lowest} to {highest}.")
    return int(text)


def _folder_source(path: str, query: str) -> FolderSource:
    name, _, pattern = query.partition("=")
    if query and name != "pattern":
        raise SourceError("A folder's only option is pattern, such as ?pattern=%d-%m-%Y_%H%M.")
    codes = re.findall(r"%(.?)", pattern.replace("%y", "%Y"))
    valid = set("YmdH") <= set(codes) <= set("YmdHMSz") and len(set(codes)) == len(codes)
    if query and not valid:
        raise SourceError("The pattern needs %Y or %y, %m, %d and %H, and may have %M, %S and %z.")
    return FolderSource(path, pattern)
