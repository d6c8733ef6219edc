"""A channel's air, matched by the published method that the channel is set to."""

import logging
from collections.abc import Iterable, Iterator
from datetime import timedelta
from functools import cache

import numpy as np

from monitoring.air.segments import decode_segment, stream_segment
from monitoring.air.storage_faults import LostFileError
from monitoring.engine.arrays import Floats
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.match import Match
from monitoring.engine.units import RATE
from monitoring.methods.choice import DEFAULT, Choice, MethodError
from monitoring.methods.listening import Listener
from monitoring.models import CaptureJob, FingerprintBlock, Segment
from monitoring.proof.tape import Tape
from monitoring.published.prints import current_catalogue

logger = logging.getLogger(__name__)

CLOCK_DRIFT = timedelta(seconds=0.02)


def listener_for(job: CaptureJob) -> Listener | None:
    """None if the job's air is for the default recogniser."""
    channel = job.channel
    name = job.method or channel.method
    if name == DEFAULT:
        return None
    threshold = channel.threshold if name == channel.method else None
    return Listener(*current_catalogue(Choice(name, threshold=threshold)))


def hear_block(listener: Listener, block: Fingerprint) -> list[Match]:
    return [] if block.samples is None else listener.hear(block.samples, block.start_s)


def hear_stream(
    listener: Listener, blocks: Iterable[Fingerprint]
) -> Iterator[tuple[Fingerprint, list[Match]]]:
    return ((block, hear_block(listener, block)) for block in blocks)


class Replay:
    """Hears stored blocks again. In order of time, a recording is decoded once for them all."""

    def __init__(self) -> None:
        self._job_id, self._reached_s = 0, 0.0
        self._tape = Tape(())
        self._is_intact = cache(Segment.is_intact)

    def matches(self, block: FingerprintBlock) -> list[Match] | None:
        """None if the block is for the default recogniser: by choice, or as its audio is gone."""
        try:
            listener = listener_for(block.job)
        except MethodError as error:  # it must not hold up the search of every other channel
            logger.warning("%s is searched by the default recogniser: %s", block, error)
            return None
        if listener is None or not len(samples := self.samples(block)):
            return None
        return listener.hear(samples, block.start.timestamp())

    def samples(self, block: FingerprintBlock) -> Floats:
        """Empty, or short, if the block's audio is gone or damaged."""
        job, nothing = block.job, np.zeros(0, np.float32)
        if job.kind == CaptureJob.Kind.LIVE:
            times = (block.start - CLOCK_DRIFT, block.end - CLOCK_DRIFT)
            segments = job.segments.filter(start__range=times).order_by("start")
            try:
                parts = [decode_segment(segment)[0] for segment in segments]
            except LostFileError:
                return nothing
            samples = np.concatenate([nothing, *parts])
            is_whole = len(samples) / RATE > (block.end - block.start).total_seconds() - 1
            return samples if is_whole else nothing
        if (segment := job.segments.first()) is None or not self._is_intact(segment):
            return nothing
        start_s = (block.start - job.start).total_seconds()
        if job.pk != self._job_id or start_s < self._reached_s:
            self._job_id, self._tape = job.pk, Tape(stream_segment(segment))
        self._reached_s = start_s
        return self._tape.read(start_s, (block.end - block.start).total_seconds())
