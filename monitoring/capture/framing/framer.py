"""Find the packets in a stream of bytes, whatever format comes next."""

import re

from monitoring.capture.framing import mpeg, ogg
from monitoring.capture.packets import Format, Packet

SYNC = re.compile(rb"\xff[\xe0-\xff]|OggS\0|ID3[\x02-\x04]\0")
ID3_HEADER_BYTES = 10
MAX_ID3_BYTES = 4_000_000
FRAMES_TO_LOCK = 3  # eleven set bits are common in any data; three frames in a row are not
MORE = 0  # in place of a size: the bytes that would decide have not come yet


def as_file(packets: list[Packet]) -> bytes:
    """Consecutive packets of one format, as a file that a decoder can open."""
    form = packets[0].format
    if form.codec == "FLAC":
        return form.header + ogg.counted_from_zero(packets)
    return form.header + b"".join(packet.data for packet in packets)


class Framer:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._locked: Format | None = None
        self._ogg = ogg.OggChain()

    def feed(self, data: bytes) -> list[Packet]:
        """The packets that these bytes complete. Anything else between them is dropped."""
        buffer = self._buffer
        buffer += data
        packets: list[Packet] = []
        at = 0
        while len(buffer) - at >= ID3_HEADER_BYTES:
            found = SYNC.search(buffer, at)
            start = found.start() if found else len(buffer) - len(ogg.CAPTURE_PATTERN)
            if start > at:
                self._locked, at = None, start
            elif size := self._take(at, packets):
                at += size
            else:
                break
        del buffer[:at]
        return packets

    def _take(self, at: int, packets: list[Packet]) -> int:
        """Read what starts at `at`, and return how many bytes that used."""
        buffer = self._buffer
        if buffer[at] == 0xFF:
            return self._take_frame(at, packets)
        is_page = buffer.startswith(ogg.CAPTURE_PATTERN, at)
        size = ogg.page_size(buffer, at) if is_page else self._tag_size(at)
        if size is None or at + size > len(buffer):
            return MORE
        if is_page:
            # A source that is replaced in mid-page leaves a page that runs into the next one.
            cut_off_at = buffer.find(ogg.CAPTURE_PATTERN, at + 1, at + size)
            if cut_off_at > 0:
                return cut_off_at - at
            if packet := self._ogg.add(bytes(buffer[at : at + size])):
                packets.append(packet)
        return size

    def _tag_size(self, at: int) -> int:
        digits = self._buffer[at + 6 : at + ID3_HEADER_BYTES]
        size = sum(digit << 7 * place for place, digit in enumerate(reversed(digits)))
        return ID3_HEADER_BYTES + size if max(digits) < 0x80 and size < MAX_ID3_BYTES else 1

    def _take_frame(self, at: int, packets: list[Packet]) -> int:
        frame = self._frame_at(at)
        if frame is None:
            self._locked = None
            return 1
        if frame.format != self._locked:
            following_at = at + frame.size
            for _ in range(FRAMES_TO_LOCK - 1):
                if following_at + mpeg.HEADER_BYTES > len(self._buffer):
                    return MORE
                following = self._frame_at(following_at)
                if following is None or following.format != frame.format:
                    self._locked = None
                    return 1
                following_at += following.size
            self._locked = frame.format
        if at + frame.size > len(self._buffer):
            return MORE
        data = bytes(self._buffer[at : at + frame.size])
        if (cut_off_at := data.find(ogg.CAPTURE_PATTERN)) > 0:  # and an Ogg header must not be lost
            self._locked = None
            return cut_off_at
        if not mpeg.is_info_frame(data):
            packets.append(Packet(frame.format, data, frame.duration_s))
        return frame.size

    def _frame_at(self, at: int) -> mpeg.Frame | None:
        return mpeg.read_frame_header(bytes(self._buffer[at : at + mpeg.HEADER_BYTES]))
