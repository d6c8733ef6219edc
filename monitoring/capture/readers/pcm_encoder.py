"""Compress one station of a raw input, so that it can be kept like any stream."""

import av
import numpy as np
import numpy.typing as npt

from monitoring.capture.framing.framer import Framer
from monitoring.capture.packets import Packet
from monitoring.channels.sources import PcmSource

MP3_RATES = (32000, 44100, 48000)
BIT_RATE = 96_000
FAST_LAME = 7  # of 0 to 9
SCALES = {
    "u8": ("u1", 2**7),
    "s16le": ("<i2", 2**15),
    "s16be": (">i2", 2**15),
    "s24le": ("<i2", 2**15),
    "s32le": ("<i4", 2**31),
    "f32le": ("<f4", 1),
}


def station_samples(data: bytes, source: PcmSource) -> npt.NDArray[np.float32]:
    """The source's own channel, or all of them mixed, from -1 to 1."""
    if source.sample_format == "s24le":  # the low byte is far below what MP3 keeps
        data = np.frombuffer(data, np.uint8).reshape(-1, 3)[:, 1:].tobytes()
    dtype, full_scale = SCALES[source.sample_format]
    frames = np.frombuffer(data, dtype).reshape(-1, source.channels).astype(np.float32)
    frames = np.nan_to_num(frames / full_scale - (source.sample_format == "u8")).clip(-1, 1)
    mono = frames[:, source.channel - 1] if source.channel else frames.mean(axis=1)
    return np.ascontiguousarray(mono, dtype=np.float32)


class Encoder:
    def __init__(self, source: PcmSource) -> None:
        self._source = source
        self._framer = Framer()
        self._codec = av.CodecContext.create("libmp3lame", "w")
        self._codec.sample_rate = source.rate if source.rate in MP3_RATES else MP3_RATES[0]
        self._codec.layout = "mono"
        self._codec.format = "fltp"
        self._codec.bit_rate = BIT_RATE
        # Without the bit reservoir each frame leaves at once, and a kill loses none.
        self._codec.options = {"reservoir": "0", "compression_level": str(FAST_LAME)}

    def encode(self, data: bytes) -> list[Packet]:
        if not data:
            return []
        samples = station_samples(data, self._source)
        frame = av.AudioFrame.from_ndarray(samples[np.newaxis], format="fltp", layout="mono")
        frame.sample_rate = self._source.rate
        return self._framer.feed(b"".join(map(bytes, self._codec.encode(frame))))
