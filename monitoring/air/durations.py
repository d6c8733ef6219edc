"""A file that says it is too long is refused before hours of it have been decoded."""

from typing import IO

import av

from monitoring.engine.audio.container import declared_duration_s, open_container, open_file
from monitoring.engine.errors import AudioError

_UNCOMPRESSED = ("wav", "w64")


def stated_duration_s(file: IO[bytes]) -> float:
    """Zero where the length could only be guessed, as a guess may be several times too high."""
    try:
        with open_file(file) as view, open_container(view) as container:
            codec = container.streams.audio[0].codec_context.name
            if container.format.name in _UNCOMPRESSED and codec.startswith("pcm_"):
                return (container.duration or 0) / av.time_base
            return declared_duration_s(view, container) or 0.0
    except AudioError:
        return 0.0
