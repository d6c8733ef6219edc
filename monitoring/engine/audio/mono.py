"""Mixes any channels at any sample rate down to one channel at the engine's rate."""

from typing import Any

import av
import numpy as np
import soxr

from ..arrays import Floats
from ..errors import AudioError
from ..units import RATE

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 4000, 768000
_LOUDEST = 64.0  # times full scale: floating-point files may hold anything, so samples are clipped
# One side of a stereo pair counts as inverted when their correlation falls below this.
_INVERTED_CORRELATION = -0.7


class Mixer:
    """Mixes and resamples one stream, chunk by chunk."""

    def __init__(self, rate: int) -> None:
        if not LOWEST_RATE_HZ <= rate <= HIGHEST_RATE_HZ:
            raise AudioError(
                f"a sample rate of {rate} Hz is outside {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ}"
            )
        self._resampler = soxr.ResampleStream(rate, RATE, 1, quality="MQ")
        self._inverted = False
        self._channels = 1

    def mix(self, channels: list[Floats]) -> Floats:
        """Return the mean of a chunk's channels, resampled. An inverted side is subtracted."""
        if len(channels) == 2:
            left, right = channels
            mono = left - right if self._is_inverted(left, right) else left + right
        else:
            mono = np.sum(channels, axis=0)
        self._channels = len(channels)
        return self._resample(mono, last=False)

    def finish(self) -> Floats:
        """Return the samples that the resampler still holds at the end of the stream."""
        return self._resample(np.zeros(0, np.float32), last=True)

    def _resample(self, summed: Floats, last: bool) -> Floats:
        return _finite(self._resampler.resample_chunk(summed, last) / np.float32(self._channels))

    def _is_inverted(self, left: Floats, right: Floats) -> bool:
        """Whether a sum would cancel the music. The answer holds until the opposite is clear."""
        with np.errstate(all="ignore"):
            shared = 2 * np.einsum("i,i", left, right)
            if shared > 0:
                self._inverted = False
            elif shared < _INVERTED_CORRELATION * (left * left + right * right).sum():
                self._inverted = True
        return self._inverted


def _finite(samples: Floats) -> Floats:
    """Replace samples that are not numbers, and clip those that are absurdly loud."""
    if len(samples) and not np.abs(samples).max() <= _LOUDEST:
        return np.nan_to_num(samples).clip(-_LOUDEST, _LOUDEST)
    return samples


def channels_of(frame: av.AudioFrame) -> list[Floats]:
    """Return a frame's channels as float32 arrays of shape (samples,), with full scale at 1."""
    name, count = frame.format.name.removesuffix("p"), frame.layout.nb_channels
    kind = np.dtype(
        {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}[name]
    )
    planes: Any = frame.planes  # buffers, though not declared as such
    if frame.format.is_planar:
        channels = [np.frombuffer(plane, kind, frame.samples) for plane in planes]
    else:
        channels = list(np.frombuffer(planes[0], kind, frame.samples * count).reshape(-1, count).T)
    if kind.kind == "f":
        return [channel.astype(np.float32, copy=False) for channel in channels]
    scale, centre = np.float32(2.0 ** (1 - 8 * kind.itemsize)), np.float32(kind.kind == "u")
    return [channel.astype(np.float32) * scale - centre for channel in channels]
