"""Frame headers of MPEG audio (layers II and III) and of AAC in ADTS."""

import functools
from typing import NamedTuple

from monitoring.capture.packets import Format

HEADER_BYTES = 7
ADTS_RATES = (96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000)
MPEG1_RATES = (44100, 48000, 32000)
MPEG1, LAYER_II, LAYER_III, MONO = 3, 2, 1, 3
RATE_DIVISORS = {MPEG1: 1, 2: 2, 0: 4}  # MPEG-1, 2 and 2.5
MPEG1_KBPS = {
    LAYER_II: (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    LAYER_III: (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
}
MPEG2_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)


class Frame(NamedTuple):
    format: Format
    size: int
    duration_s: float


def read_frame_header(header: bytes) -> Frame | None:
    if header[0] != 0xFF or header[1] & 0xE0 != 0xE0:
        return None
    if header[1] & 0xF6 == 0xF0:
        return _adts_frame(header)
    return _mpeg_frame(header[1], header[2], header[3] >> 6)


def is_info_frame(frame: bytes) -> bool:
    """Whether an MP3 frame is an encoder's note, which would make a decoder trim the file."""
    tag_at = max(frame.find(b"Xing", 4, 42), frame.find(b"Info", 4, 42), frame.find(b"VBRI", 4, 42))
    return tag_at > 0 and not any(frame[6:tag_at])


@functools.cache
def _format(codec: str, rate: int, channels: int, suffix: str) -> Format:
    return Format(codec, rate, channels, suffix)


def _adts_frame(header: bytes) -> Frame | None:
    rate_index = header[2] >> 2 & 0xF
    size = int.from_bytes(header[3:6]) >> 5 & 0x1FFF
    if rate_index >= len(ADTS_RATES) or size <= HEADER_BYTES:
        return None
    rate = ADTS_RATES[rate_index]
    channels = int.from_bytes(header[2:4]) >> 6 & 7
    samples = 1024 * ((header[6] & 3) + 1)
    return Frame(_format("AAC", rate, channels, ".aac"), size, samples / rate)


@functools.cache
def _mpeg_frame(second: int, third: int, mode: int) -> Frame | None:
    version, layer = second >> 3 & 3, second >> 1 & 3
    kbps_index, rate_index, padding = third >> 4, third >> 2 & 3, third >> 1 & 1
    if version not in RATE_DIVISORS or layer not in MPEG1_KBPS:
        return None
    if kbps_index in (0, 15) or rate_index == 3:
        return None
    rate = MPEG1_RATES[rate_index] // RATE_DIVISORS[version]
    kbps = (MPEG1_KBPS[layer] if version == MPEG1 else MPEG2_KBPS)[kbps_index - 1]
    samples = 576 if layer == LAYER_III and version != MPEG1 else 1152
    form = _format("MP3" if layer == LAYER_III else "MP2", rate, 1 if mode == MONO else 2, ".mp3")
    return Frame(form, samples * kbps * 125 // rate + padding, samples / rate)
