"""Audio that is short enough to be held whole."""

import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.audio.container import AudioSource
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.engine.errors import AudioError

LONGEST_CLIP_S = 20 * 60


def read_clip(source: AudioSource, longest_s: float = LONGEST_CLIP_S) -> Floats:
    chunks, count = [], 0
    for chunk in stream_audio(source):
        chunks.append(chunk)
        count += len(chunk)
        if count > (longest_s + 1) * RATE:
            raise AudioError(f"too long: the limit is {longest_s / 60:g} minutes")
    return np.concatenate(chunks)
