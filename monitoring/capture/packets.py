"""What a reader hands to the clock. Times are Unix seconds."""

from typing import NamedTuple


class Format(NamedTuple):
    codec: str
    rate: int
    channels: int  # 0 when the frames do not say
    suffix: str
    header: bytes = b""  # what a file of such packets must begin with


class Packet(NamedTuple):
    """The smallest piece that a stream can be cut at: an MP3 or AAC frame, or an Ogg page.

    A packet of no duration follows a break in its stream, and only primes the decoder.
    """

    format: Format
    data: bytes
    duration_s: float


class Boot(NamedTuple):
    """One run of the machine. Its start seems to move whenever the wall clock is set."""

    id: str
    at_s: float


class Arrival(NamedTuple):
    """Packets that came together. A reader also sends empty ones, to show that it is alive."""

    at_s: float
    packets: list[Packet]
    title: str = ""
    boot: Boot | None = None  # a journal of spool format 1 has none


class Disconnect(NamedTuple):
    """The end of a connection. The outcome is one of `CaptureJob.Outcome`."""

    outcome: str
    detail: str = ""
    was_live: bool = True
