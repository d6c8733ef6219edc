"""The audio of stored segments."""

import logging
from collections.abc import Iterator

import numpy as np
from django.core.files.base import ContentFile

from monitoring.air.crashes import note_progress
from monitoring.air.storage_faults import CHANGED, LostFileError, open_stored
from monitoring.engine.arrays import Floats
from monitoring.engine.audio.decode import RATE, Damage, stream_audio
from monitoring.engine.errors import AudioError
from monitoring.models import Segment
from portal.storage.checksums import sha256_of_bytes

logger = logging.getLogger(__name__)

_CUT_SHORT = "The audio in %s cannot be read to its end: %s"


def stream_segment(segment: Segment) -> Iterator[Floats]:
    """The decoded file, lead-in and all, for as long as it can be read."""
    try:
        with open_stored(str(segment.file)) as file:
            for chunk in stream_audio(file):
                note_progress()
                yield chunk
    except (AudioError, LostFileError) as error:
        logger.warning(_CUT_SHORT, segment.file, error)


def decode_segment(segment: Segment) -> tuple[Floats, list[tuple[float, float]]]:
    """Exactly the segment's air, and the Unix (start_s, end_s) of what is missing from it.

    Raises LostFileError if the file is lost or has changed. Matching then sets the segment aside
    and tries it again later, for the storage or a backup may bring it back.
    """
    damage: list[Damage] = []
    file, chunks = _read_intact(segment), [np.zeros(0, np.float32)]
    try:
        chunks.extend(stream_audio(file, damage.append))
    except AudioError as error:
        logger.warning(_CUT_SHORT, segment.file, error)
    decoded = np.concatenate(chunks)
    samples = np.zeros(round(segment.duration_s * RATE), np.float32)
    air = decoded[round(segment.lead_in_s * RATE) :][: len(samples)]
    samples[: len(air)] = air

    start_s = segment.start.timestamp()
    file_start_s = start_s - segment.lead_in_s
    holes = [(file_start_s + at_s, file_start_s + at_s + length_s) for at_s, length_s in damage]
    if len(samples) - len(air) > RATE // 2:
        holes.append((start_s + len(air) / RATE, start_s + segment.duration_s))
    return samples, holes


def _read_intact(segment: Segment) -> "ContentFile[bytes]":
    with open_stored(str(segment.file)) as file:
        audio = file.read()
    if segment.sha256 and sha256_of_bytes(audio) != segment.sha256:
        raise LostFileError(str(segment.file), CHANGED)
    return ContentFile(audio, name=str(segment.file))
