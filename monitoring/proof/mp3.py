"""Air as a file that a browser plays."""

import io

import av

from monitoring.engine.arrays import Floats
from monitoring.engine.units import RATE


def encode_mp3(samples: Floats, bit_rate: int, *, states_length: bool = True) -> bytes:
    """Mono, and at a constant rate, so that a browser seeks exactly.

    Without the header that states its length, any beginning of the file is a file too.
    """
    output = io.BytesIO()
    options = {"write_xing": str(int(states_length))}
    with av.open(output, "w", format="mp3", options=options) as container:
        stream = container.add_stream("libmp3lame", RATE, {"compression_level": "7"}, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = bit_rate
        frame = av.AudioFrame.from_ndarray(samples.clip(-1, 1)[None], "fltp", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return output.getvalue()
