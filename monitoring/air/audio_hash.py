"""Knows a file again after its tags have been edited."""

import hashlib
from typing import IO

import av

from monitoring.engine.audio.container import open_container, open_file


def audio_sha256_of(file: IO[bytes]) -> str:
    """Of its compressed audio alone. Empty if damage hides some of that. Raises AudioError."""
    digest = hashlib.sha256()
    with open_file(file) as view, open_container(view) as container:
        try:
            for packet in container.demux(container.streams.audio[0]):
                if packet.size:
                    digest.update(bytes(packet))
        except av.FFmpegError:
            return ""
    return digest.hexdigest()
