"""Ogg pages as packets. Each link of a chained stream is a format of its own."""

import struct
import zlib

from monitoring.capture.packets import Format, Packet
from monitoring.channels.errors import SourceError

CAPTURE_PATTERN = b"OggS\0"
HEADER = struct.Struct("<5xBqII4xB")  # flags, granule position, serial, sequence, segments
FIRST_PAGE = 2
NO_PACKET_ENDS = -1
MAX_PAGE_S = 30  # a longer step in the granule position is a jump, not a duration
MAX_HELD_BYTES = 2_000_000  # headers may carry cover art
OPUS_RATE = 48000
GRANULE, CHECKSUM = slice(6, 14), slice(22, 26)
MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def page_size(data: bytes | bytearray, at: int) -> int | None:
    """The size of the page that starts at `at`, or None until its header is all there."""
    table_at = at + HEADER.size
    if len(data) < table_at or len(data) < table_at + data[table_at - 1]:
        return None
    segments = data[table_at - 1]
    return HEADER.size + segments + sum(data[table_at : table_at + segments])


def counted_from_zero(packets: list[Packet]) -> bytes:
    """The pages, with granule positions as if their stream began with them.

    FFmpeg takes the first page of Ogg FLAC for time zero, and all the past for a hole after it.
    """
    pages, samples = bytearray(), 0
    for packet in packets:
        samples += round(packet.duration_s * packet.format.rate)
        at = 0
        while size := page_size(packet.data, at):
            page, at = bytearray(packet.data[at : at + size]), at + size
            if at == len(packet.data):
                page[GRANULE], page[CHECKSUM] = samples.to_bytes(8, "little"), bytes(4)
                # Ogg's CRC is zlib's with the bits mirrored, and neither end inverted.
                mirrored = zlib.crc32(page.translate(MIRRORED_BYTES), 0xFFFFFFFF) ^ 0xFFFFFFFF
                page[CHECKSUM] = mirrored.to_bytes(4).translate(MIRRORED_BYTES)
            pages += page
    return bytes(pages)


def _identify(body: bytes) -> tuple[Format, int] | None:
    """The format that a first page announces, and the granule position of its first sample."""
    if body.startswith(b"OpusHead") and len(body) >= 19:
        return Format("Opus", OPUS_RATE, body[9], ".ogg"), int.from_bytes(body[10:12], "little")
    if body.startswith(b"\x01vorbis") and len(body) >= 30:
        return Format("Vorbis", int.from_bytes(body[12:16], "little"), body[11], ".ogg"), 0
    if body.startswith(b"\x7fFLAC") and len(body) >= 51:
        rate, channels = int.from_bytes(body[27:30]) >> 4, (body[29] >> 1 & 7) + 1
        return Format("FLAC", rate, channels, ".ogg"), 0
    return None


class OggChain:
    def __init__(self) -> None:
        self._format: Format | None = None
        self._serial = self._sequence = self._granule = 0
        self._held = b""  # pages in which no packet has ended yet
        self._in_header = self._broken = False

    def add(self, page: bytes) -> Packet | None:
        flags, granule, serial, sequence, segments = HEADER.unpack_from(page)
        if flags & FIRST_PAGE:
            link = _identify(page[HEADER.size + segments :])
            if link and link[0].rate:
                self._format, self._granule = link[0]._replace(header=page), link[1]
                self._serial, self._sequence, self._held = serial, sequence, b""
                self._in_header, self._broken = True, False
            return None
        if self._format is None or serial != self._serial:
            return None

        self._broken |= sequence != self._sequence + 1
        self._sequence = sequence
        self._held += page
        if len(self._held) + len(self._format.header) > MAX_HELD_BYTES:
            raise SourceError(f"An Ogg header or packet is over {MAX_HELD_BYTES:,} bytes long.")
        if granule == NO_PACKET_ENDS:
            return None
        data, self._held = self._held, b""
        if self._in_header and granule == 0:
            self._format = self._format._replace(header=self._format.header + data)
            return None

        # A listener who joins in mid-song gets the headers and then a page from further on.
        duration_s = (granule - self._granule) / self._format.rate
        if self._broken or not 0 <= duration_s <= MAX_PAGE_S:
            duration_s = 0
        self._granule, self._in_header, self._broken = granule, False, False
        return Packet(self._format, data, duration_s)
