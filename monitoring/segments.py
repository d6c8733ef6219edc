"""The audio of stored segments."""

import logging
from collections.abc import Iterator

import numpy as np
from django.core.files.storage import default_storage

from monitoring.engine.arrays import Floats
from monitoring.engine.audio.decode import RATE, Damage, stream_audio
from monitoring.engine.errors import AudioError
from monitoring.models import Segment

logger = logging.getLogger(__name__)


def stream_segment(segment: Segment, damage: list[Damage] | None = None) -> Iterator[Floats]:
    """The decoded file, lead-in and all, for as long as it can be read."""
    try:
        with default_storage.open(str(segment.file)) as file:
            yield from stream_audio(file, None if damage is None else damage.append)
    except (AudioError, FileNotFoundError) as error:
        logger.warning("The audio in %s cannot be read to its end: %s", segment.file, error)


def decode_segment(segment: Segment) -> tuple[Floats, list[tuple[float, float]]]:
    """Exactly the segment's air, and the Unix (start_s, end_s) of what is missing from it."""
    damage: list[Damage] = []
    decoded = np.concatenate([np.zeros(0, np.float32), *stream_segment(segment, damage)])
    samples = np.zeros(round(segment.duration_s * RATE), np.float32)
    air = decoded[round(segment.lead_in_s * RATE) :][: len(samples)]
    samples[: len(air)] = air

    start_s = segment.start.timestamp()
    file_start_s = start_s - segment.lead_in_s
    holes = [(file_start_s + at_s, file_start_s + at_s + length_s) for at_s, length_s in damage]
    if len(samples) - len(air) > RATE // 2:
        holes.append((start_s + len(air) / RATE, start_s + segment.duration_s))
    return samples, holes
