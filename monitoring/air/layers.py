"""Each second of a channel has one source: the job that was stored first, of those that heard it.

A later job keeps all its blocks and matches, and lies beneath. So what counts does not depend on
the order in which they were matched, and taking a recording out needs no audio.
"""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from monitoring.air.coverage import SEAM_S, Span, erase_spans, record_spans
from monitoring.air.stretches import Stretches
from monitoring.models import AirSpan, CaptureJob, DoubledTime, FingerprintBlock
from monitoring.times import from_unix

LONGEST_BLOCK = timedelta(minutes=5)  # a bound, which lets an index on `start` find overlaps
# Coverage is in whole seconds, so jobs that only abut may seem to share less than this.
LEAST_OVERLAP_S = 1.0
SPANS_AT_ONCE = 50


def blocks_over(channel_id: int, start: datetime, end: datetime) -> QuerySet[FingerprintBlock]:
    return FingerprintBlock.objects.filter(
        channel=channel_id, start__range=(start - LONGEST_BLOCK, end), end__gt=start
    )


class Layers:
    """Which job is the source of which of a channel's seconds, between two times."""

    def __init__(self, channel_id: int, start_s: float, end_s: float) -> None:
        blocks = blocks_over(channel_id, from_unix(start_s), from_unix(end_s))
        stored: dict[int, list[tuple[float, float]]] = defaultdict(list)
        heard: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for job_id, start, end, spans in blocks.values_list("job", "start", "end", "spans"):
            stored[job_id].append((start.timestamp(), end.timestamp() + SEAM_S))
            heard[job_id] += [span[:2] for span in _spans(start, end, spans) if not span.silent]
        self._stored = {job_id: Stretches(parts) for job_id, parts in stored.items()}
        self._jobs = list(CaptureJob.objects.filter(pk__in=stored).order_by("pk"))
        # By job: the seconds of it that an earlier job heard.
        self.covered: dict[int, Stretches] = {}
        earlier = Stretches()
        for job in self._jobs:
            shared = earlier & self._stored[job.pk]
            parts = [part for part in shared if part[1] - part[0] >= LEAST_OVERLAP_S]
            if parts and job.yields_air:
                self.covered[job.pk] = Stretches(parts)
            earlier |= Stretches(heard[job.pk])

    def own(self, job_id: int) -> Stretches:
        return self._stored.get(job_id, Stretches()) - self.covered.get(job_id, Stretches())

    def source_of(self, start_s: float, end_s: float) -> CaptureJob:
        """Of the most of these seconds. Some job must have stored air here."""
        return max(self._jobs, key=lambda job: self.own(job.pk).seconds_within(start_s, end_s))

    def unconfirmed(self) -> Stretches:
        """The air that comes from files which the channel has at another time too."""
        jobs = (job for job in self._jobs if job.is_unconfirmed)
        return Stretches(part for job in jobs for part in self.own(job.pk))


def own_air(job: CaptureJob) -> Stretches:
    """The seconds whose source it is."""
    return Layers(job.channel_id, *job.stretch).own(job.pk)


def note_former_spans(blocks: QuerySet[FingerprintBlock]) -> None:
    """A block of release 0.1.0 has its spans only in the channel's. Call before those change."""
    for block in blocks.filter(spans__isnull=True):
        start_s, end_s = round(block.start.timestamp()), round(block.end.timestamp())
        rows = AirSpan.objects.filter(channel=block.channel_id, end_s__gt=start_s).order_by("end_s")
        block.spans = [
            Span(max(start_s, row.start_s), min(end_s, row.end_s), row.silent)
            for row in rows[: end_s - start_s]
            if row.start_s < end_s
        ]
        block.save(update_fields=["spans"])


def rebuild_coverage(channel_id: int, start: datetime, end: datetime) -> None:
    """From the blocks that lie there now. Call with the channel locked."""
    first_s, last_s = round(start.timestamp()) - 1, round(end.timestamp()) + 1
    doubled = DoubledTime.objects.filter(channel=channel_id, start__lt=end, end__gt=start)
    gaps = Stretches((round(gap.start.timestamp()), round(gap.end.timestamp())) for gap in doubled)
    blocks = blocks_over(channel_id, from_unix(first_s), from_unix(last_s))
    note_former_spans(blocks)
    found = defaultdict(list)
    for kind, began, ended, noted in blocks.values_list("job__kind", "start", "end", "spans"):
        for span in _spans(began, ended, noted):
            found[kind, span.silent].append(span[:2])
    erase_spans(channel_id, first_s, last_s)
    for (kind, silent), parts in found.items():
        seconds = Stretches(parts) - gaps if kind == CaptureJob.Kind.LIVE else Stretches(parts)
        spans = [Span(int(a), int(b), silent) for a, b in seconds.parts_within(first_s, last_s)]
        for first in range(0, len(spans), SPANS_AT_ONCE):
            record_spans(channel_id, spans[first : first + SPANS_AT_ONCE])


def _spans(start: datetime, end: datetime, noted: list[list[Any]] | None) -> list[Span]:
    if noted is None:
        return [Span(round(start.timestamp()), round(end.timestamp()), silent=False)]
    return [Span(*span) for span in noted]
