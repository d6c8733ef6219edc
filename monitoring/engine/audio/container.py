"""Opens a file as audio and as nothing else, and reads what its headers promise."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import av
from av.container import InputContainer

from ..errors import AudioError, CutOffError

AudioSource = Path | str | IO[bytes]

# No playlist or script format: those would open other files, or the network.
_FORMATS = "aac,ac3,aiff,ape,asf,au,caf,eac3,flac,loas,matroska,mov,mp3,mpegts,ogg,w64,wav,wv"
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
_UNKNOWN_RIFF_SIZE = 0x7FFF0000  # writers to a pipe put this or more
_LARGEST_OGG_PAGE_BYTES = 65307
_OGG_HEADER_REST_BYTES = 22  # after "OggS" and the version; the last one counts the page's segments
_ID3V2_HEADER_BYTES = 10
_ID3V1_BYTES = 128
_FIND_WINDOW_BYTES = 65536
# The first two bytes of a frame, masked down to the sync bits and the layer.
_ADTS_MASK, _ADTS_SYNC = 0xFFF6, 0xFFF0
_MPEG_MASK, _MPEG_LAYER_3, _MPEG_LAYER_2 = 0xFFE6, 0xFFE2, 0xFFE4
# The header that states an MP3's length lies this near the start of its first frame.
_LENGTH_HEADER_WITHIN_BYTES = 64
_XING_COUNTS_FLAGS = 0b11  # it has both a count of frames and a count of bytes


class FileView(io.RawIOBase):
    """A seekable file with a position of its own, so that several readers can share it."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        file.seek(0, os.SEEK_END)
        self.size = file.tell()
        self.position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = max(0, offset + (0, self.position, self.size)[whence])
        return self.position

    def read(self, size: int = -1) -> bytes:
        data = self.peek(self.position, size)
        self.position += len(data)
        return data

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def peek(self, position: int, size: int) -> bytes:
        """Read up to `size` bytes at a position, without moving this view's own position."""
        if position >= self.size:
            return b""
        self.file.seek(position)
        return self.file.read(size)

    def find(self, data: bytes, position: int) -> int | None:
        """Return the position at which these bytes next occur, or None."""
        ahead = 0  # they are nearly always right here
        while len(window := self.peek(position, ahead + len(data))) >= len(data):
            if (found := window.find(data)) >= 0:
                return position + found
            position, ahead = position + ahead + 1, _FIND_WINDOW_BYTES
        return None


@contextmanager
def open_file(source: AudioSource) -> Iterator[FileView]:
    """Open a path, or wrap an open file. A failure to read it becomes an AudioError."""
    try:
        if isinstance(source, Path | str):
            with Path(source).open("rb") as file:
                yield FileView(file)
        else:
            yield FileView(source)
    except io.UnsupportedOperation as error:
        raise AudioError("cannot be read: it is a pipe, not a file") from error
    except OSError as error:
        raise AudioError(f"cannot be read: {(error.strerror or str(error)).lower()}") from error


def open_container(view: FileView) -> InputContainer:
    """Open a file that has a sound track, or raise an AudioError that says what is wrong."""
    if not view.size:
        raise AudioError("the file is empty")
    try:
        container = _open(view)
    except av.FFmpegError as error:
        if view.peek(4, 4) == b"ftyp":
            raise CutOffError("cut off: the MP4 index at the end of the file is missing") from error
        raise AudioError("not audio in a known format, or its header is damaged") from error
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        container.close()
        raise AudioError("not audio: the file has no sound track that can be decoded")
    return container


def _open(view: FileView) -> InputContainer:
    try:
        return av.open(FileView(view.file), "r", options=_OPTIONS, **_LENIENT_TAGS)
    except av.FFmpegError:
        # FFmpeg guesses from the first 2 kB, and now and then takes audio frames for raw video.
        if (name := _bare_format(view)) is None:
            raise
        return av.open(FileView(view.file), "r", name, options=_OPTIONS, **_LENIENT_TAGS)


def _bare_format(view: FileView) -> str | None:
    """Recognise raw AAC or MP3 by the sync bits and the layer of the first frame."""
    header = int.from_bytes(view.peek(tag_size(view, 0), 2))
    if header & _ADTS_MASK == _ADTS_SYNC:
        return "aac"
    return "mp3" if header & _MPEG_MASK in (_MPEG_LAYER_3, _MPEG_LAYER_2) else None


# PyAV before 19 refuses a file whose tags are not UTF-8 unless told otherwise.
_LENIENT_TAGS: dict = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def tag_size(view: FileView, position: int) -> int:
    """Count the bytes of ID3 tags at a position: the start of an MP3, or between joined ones."""
    end = position
    while True:
        head = view.peek(end, _ID3V2_HEADER_BYTES)
        if head.startswith(b"ID3") and len(head) == _ID3V2_HEADER_BYTES:
            # The header ends with the size of the rest, in four bytes of seven bits each.
            end += _ID3V2_HEADER_BYTES
            end += sum((byte & 0x7F) << 7 * (3 - n) for n, byte in enumerate(head[6:]))
        elif head.startswith(b"TAG"):
            end += _ID3V1_BYTES
        else:
            return end - position


def declared_duration_s(view: FileView, container: InputContainer) -> float | None:
    """Return the length that a header states, or None if FFmpeg would only guess it."""
    name, stream = container.format.name, container.streams.audio[0]
    stated = _states_its_length(view) if name == "mp3" else name.startswith(("flac", "aiff", "mov"))
    if stated and stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return None


def _states_its_length(view: FileView) -> bool:
    """Whether an MP3's first frame counts its frames and bytes, and no other MP3 follows them."""
    start = tag_size(view, 0)
    first_frame = view.peek(start, _LENGTH_HEADER_WITHIN_BYTES)
    # Each kind of header has its count of bytes `skip` bytes after its mark.
    for mark, skip in ((b"Xing\0\0\0", 5), (b"Info\0\0\0", 5), (b"VBRI", 6)):
        _, found, fields = first_frame.partition(mark)
        has_counts = bool(fields) and fields[0] & _XING_COUNTS_FLAGS == _XING_COUNTS_FLAGS
        if found and (mark == b"VBRI" or has_counts):
            # FFmpeg allows the same sixteenth for tags at the end.
            return view.size - start <= int.from_bytes(fields[skip : skip + 4]) * 17 / 16
    return False


def lacks_its_end(view: FileView) -> bool:
    """Whether a WAV or Ogg file stops short of what its own structure announces."""
    head = view.peek(0, 8)
    if head.startswith(b"RIFF"):
        # Some writers count the eight bytes of this header, or a missing pad byte.
        return view.size + 1 < int.from_bytes(head[4:], "little") < _UNKNOWN_RIFF_SIZE
    if head.startswith(b"OggS"):
        tail = view.peek(max(0, view.size - _LARGEST_OGG_PAGE_BYTES), _LARGEST_OGG_PAGE_BYTES)
        _, found, page = tail.rpartition(b"OggS\0")
        if found:
            if len(page) < _OGG_HEADER_REST_BYTES:
                return True
            segments, body = page[_OGG_HEADER_REST_BYTES - 1], page[_OGG_HEADER_REST_BYTES:]
            return len(body) < segments + sum(body[:segments])  # a byte gives each segment's size
    return False
