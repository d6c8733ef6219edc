"""Write audio in the formats that labels and stations send."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, cast

import av
import numpy as np
import soxr

from demo.instruments import Audio
from demo.music import RATE

OPUS_RATE = 48000
FRAME_SAMPLES = 65536


class Format(NamedTuple):
    container: str
    codec: str
    lossy: bool = False
    isrc_tag: str = "ISRC"


FORMATS = {
    ".wav": Format("wav", "pcm_s16le"),
    ".flac": Format("flac", "flac"),
    ".aif": Format("aiff", "pcm_s16be", isrc_tag="TSRC"),
    ".aiff": Format("aiff", "pcm_s16be", isrc_tag="TSRC"),
    ".mp3": Format("mp3", "libmp3lame", lossy=True, isrc_tag="TSRC"),
    ".aac": Format("adts", "aac", lossy=True, isrc_tag="TSRC"),
    ".m4a": Format("ipod", "aac", lossy=True),
    ".ogg": Format("ogg", "vorbis", lossy=True),
    ".opus": Format("opus", "libopus", lossy=True),
}


def write_audio(
    path: Path | str,
    samples: Audio,
    rate: int = RATE,
    tags: Mapping[str, str] | None = None,
    *,
    stereo: bool = False,
    bit_rate: int | None = None,
) -> Path:
    """Encode samples of shape (n,) or (n, 2) in the format that the path's suffix names.

    `stereo` puts mono samples on two channels; Ogg Vorbis always gets two, as FFmpeg's own
    encoder knows no other layout. Tags take FFmpeg's names (title, artist, album, genre,
    composer) and `isrc`, which FFmpeg cannot write into an M4A file.
    """
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise ValueError(f"{path.name}: the suffix must be one of {', '.join(FORMATS)}")
    form = FORMATS[path.suffix.lower()]
    frames = np.asarray(samples, dtype=np.float32)
    if frames.ndim == 1:
        frames = np.column_stack([frames] * (2 if stereo or form.codec == "vorbis" else 1))
    if form.codec == "libopus":
        frames, rate = soxr.resample(frames, rate, OPUS_RATE), OPUS_RATE
    layout = "stereo" if frames.shape[1] == 2 else "mono"
    pcm = np.round(frames.clip(-1, 1) * 32767).astype(np.int16)

    # Without bitexact, Ogg draws a random serial number and the same call gives other bytes.
    options = {"fflags": "+bitexact"}
    if tags and form.container in ("aiff", "adts"):
        options["write_id3v2"] = "1"
    with av.open(str(path), "w", format=form.container, container_options=options) as container:
        stream = cast(av.AudioStream, container.add_stream(form.codec, rate=rate, layout=layout))
        if form.codec == "vorbis":
            stream.codec_context.options = {"strict": "experimental"}
        elif form.lossy:
            stream.bit_rate = bit_rate or 64000 * frames.shape[1]
        for name, value in (tags or {}).items():
            container.metadata[form.isrc_tag if name == "isrc" else name] = value
        container.start_encoding()
        for start in range(0, len(pcm), FRAME_SAMPLES):
            packed = pcm[start : start + FRAME_SAMPLES].reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(packed, format="s16", layout=layout)
            frame.sample_rate = rate
            frame.pts = start
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
