"""Decodes packets into frames of audio, and measures the time that damage took between them."""

from collections.abc import Iterator
from typing import NamedTuple

import av
from av.container import InputContainer

from ..errors import CutOffError
from .container import FileView, declared_duration_s, open_container, tag_size

# These have no timestamps of their own: FFmpeg counts frames, and so loses the time of damage.
_BARE_STREAMS = {"mp3", "aac", "ac3", "eac3", "loas"}
_LARGEST_MPEG_FRAME_BYTES = 1800  # A larger packet is damage that the reader took for a frame.
_LARGEST_FRAME_BYTES = 8192  # A bad packet this near the end is a frame that was cut off.
_JITTER_S = 0.1  # Timestamps may stray this far without any audio being lost.
_LONGEST_HOLE_S = 3600  # a larger jump is a clock that was set, not audio that was lost
# If lost bytes seem further than this from the usual bit rate, the header's length is wrong or the
# file is cut off as well.
_MOST_RATE_RATIO = 2
# The Ogg reader gives up after each 64 kB without a page, so a larger file gets more attempts.
_READ_ATTEMPTS = 3
_BYTES_PER_FURTHER_ATTEMPT = 32768


class Hole(NamedTuple):
    """Audio that is missing between two decoded frames."""

    duration_s: float


class _LostBytes(NamedTuple):
    size: int  # in bytes
    usual_s: float  # what so many bytes have lasted so far


def read_frames(view: FileView, container: InputContainer) -> Iterator[av.AudioFrame | Hole]:
    """Yield the first sound track's frames in order, with a Hole wherever audio was lost."""
    if container.format.name not in _BARE_STREAMS:
        yield from _by_timestamp(view, container)
        return
    seconds_per_byte = None
    for item in _by_position(view, container):
        if isinstance(item, _LostBytes):
            if seconds_per_byte is None:
                seconds_per_byte = _seconds_per_lost_byte(view)
            yield Hole(item.size * seconds_per_byte or item.usual_s)
        else:
            yield item


def _packets(view: FileView, container: InputContainer) -> Iterator[av.Packet]:
    """Yield the first sound track's packets, and read on past errors."""
    for _ in range(_READ_ATTEMPTS + view.size // _BYTES_PER_FURTHER_ATTEMPT):
        try:
            yield from container.demux(container.streams.audio[0])
        except (av.FFmpegError, IndexError):  # PyAV's IndexError: a stream that began in mid-file
            continue
        return


def _by_timestamp(view: FileView, container: InputContainer) -> Iterator[av.AudioFrame | Hole]:
    """Decode a container with timestamps, in which a jump forwards is a hole."""
    stream = container.streams.audio[0]
    decode, tick_s = stream.codec_context.decode, float(stream.time_base or 0)
    expected_s = None
    for packet in _packets(view, container):
        try:
            frames = decode(packet)
        except av.FFmpegError:
            continue
        for frame in frames:
            if frame.pts is not None:
                stamp_s = frame.pts * tick_s
                if expected_s is None or abs(stamp_s - expected_s) > _JITTER_S:
                    if expected_s is not None and 0 < stamp_s - expected_s < _LONGEST_HOLE_S:
                        yield Hole(stamp_s - expected_s)
                    expected_s = stamp_s
            if expected_s is not None:
                expected_s += frame.samples / frame.sample_rate
            yield frame


def _by_position(view: FileView, container: InputContainer) -> Iterator[av.AudioFrame | _LostBytes]:
    """Decode a stream without timestamps, and report the bytes between good packets as lost."""
    decode = container.streams.audio[0].codec_context.decode
    is_mpeg = container.format.name == "mp3"
    largest = _LARGEST_MPEG_FRAME_BYTES if is_mpeg else view.size
    # Where the last good packet ended in the file, and the totals of all good packets.
    good_end, good_bytes, good_s = -1, 0, 0.0
    unfinished, findable = False, True
    for packet in _packets(view, container):
        size, position = packet.size, packet.pos
        if size > largest:
            continue
        try:
            frames = decode(packet)
        except av.FFmpegError:
            unfinished = (
                bytes(packet).startswith(b"\xff") and view.size - good_end < _LARGEST_FRAME_BYTES
            )
            continue
        if size and not is_mpeg and findable:
            # Only the MPEG reader counts the bytes that it skips in a packet's position.
            position = view.find(bytes(packet), max(0, good_end))
            findable = position is not None
        if size and findable and position is not None:
            if position > good_end > 0:
                lost = position - good_end - tag_size(view, good_end)
                if lost > 0:
                    yield _LostBytes(lost, lost * good_s / good_bytes)
            good_end, unfinished = position + size, False
            good_bytes += size
        for frame in frames:
            good_s += frame.samples / frame.sample_rate
            yield frame
    if unfinished and not is_mpeg:
        raise CutOffError("cut off: the file ends in the middle of a frame")


def _seconds_per_lost_byte(view: FileView) -> float:
    """Share the time that the header's length misses among the lost bytes.

    This is exact at a variable bit rate too. It returns zero if there is no length to be trusted.
    """
    with open_container(view) as container:
        missing_s = declared_duration_s(view, container)
        if missing_s is None:
            return 0.0
        lost_bytes, usual_s = 0, 0.0
        for item in _by_position(view, container):
            if isinstance(item, _LostBytes):
                lost_bytes, usual_s = lost_bytes + item.size, usual_s + item.usual_s
            else:
                missing_s -= item.samples / item.sample_rate
    is_plausible = usual_s / _MOST_RATE_RATIO < missing_s < usual_s * _MOST_RATE_RATIO
    return missing_s / lost_bytes if is_plausible else 0.0
