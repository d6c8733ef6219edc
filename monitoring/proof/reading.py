"""A stretch of air, put together from the segments that hold it."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from monitoring import conf
from monitoring.air.crashes import CrashError, avoiding_crashes
from monitoring.air.segments import stream_segment
from monitoring.engine.arrays import Flags, Floats
from monitoring.engine.units import RATE
from monitoring.models import CaptureJob, Segment
from monitoring.proof.tape import Tape

logger = logging.getLogger(__name__)


class AirAudio(NamedTuple):
    samples: Floats  # silent where no air is kept
    kept_share: float


class AirReader:
    """Asked in order of start, it decodes a long recording once for all its stretches."""

    def __init__(self) -> None:
        self._tapes: dict[int, Tape] = {}
        self.is_intact = cache(Segment.is_intact)  # so that a recording is hashed once, too

    def read(self, segments: Sequence[Segment], start_s: float, duration_s: float) -> AirAudio:
        """`start_s` is Unix time. Where segments overlap, that of the earliest job is heard."""
        self._tapes = {s.pk: self._tapes.get(s.pk) or Tape(stream_segment(s)) for s in segments}
        samples = np.zeros(round(duration_s * RATE), np.float32)
        is_kept = np.zeros(len(samples), bool)
        for segment in sorted(segments, key=lambda segment: -segment.job_id):
            begins_s = segment.start.timestamp() - start_s
            from_s, to_s = max(0.0, begins_s), len(samples) / RATE
            if segment.job.kind == CaptureJob.Kind.LIVE:
                to_s = min(to_s, begins_s + segment.duration_s)
            if to_s > from_s:
                air = self._decode(segment, from_s - begins_s, to_s - from_s)
                place = slice(round(from_s * RATE), round(from_s * RATE) + len(air))
                air = air[: len(samples[place])]
                stands = ~is_kept[place] | _has_sound(air)
                samples[place], is_kept[place] = np.where(stands, air, samples[place]), True
        return AirAudio(samples, float(is_kept.mean()))

    def _decode(self, segment: Segment, offset_s: float, duration_s: float) -> Floats:
        """A segment that crashes the decoder must not stop retention, which cuts clips first."""
        try:
            with avoiding_crashes("decoding", [segment]):
                return self._tapes[segment.pk].read(segment.lead_in_s + offset_s, duration_s)
        except CrashError as error:
            logger.warning("The audio in %s is left out: %s", segment.file, error)
            return np.zeros(0, np.float32)


def _has_sound(air: Floats) -> Flags:
    """For each sample: whether its second is above silence."""
    seconds = np.pad(air, (0, -len(air) % RATE)).reshape(-1, RATE)
    is_loud = np.square(seconds).mean(axis=1) >= 10 ** (conf.SILENCE_DB / 10)
    return np.repeat(is_loud, RATE)[: len(air)]
