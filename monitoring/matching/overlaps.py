"""How much of a recording lies beneath earlier air, and whether the two sound the same."""

from datetime import datetime

from django.db.models import QuerySet

from monitoring.air.layers import Layers, blocks_over
from monitoring.air.stretches import Stretches
from monitoring.engine.fingerprints.likeness import LARGEST_LAG_S, SHORTEST_COMPARED_S, likeness
from monitoring.matching.block_files import load_fingerprint
from monitoring.models import CaptureJob, FingerprintBlock
from monitoring.plays.evidence import matches_between
from monitoring.times import from_unix

# The same air through another codec is over 0.5, and other air under 0.2.
SAME_AIR_LIKENESS = 0.3


def measure_overlaps(channel_id: int, start: datetime, end: datetime) -> list[CaptureJob]:
    """Of the recordings between these times, after air has come or gone. Gives those beneath."""
    recordings = CaptureJob.objects.recordings().filter(
        channel=channel_id, start__lt=end, end__gt=start
    )
    beneath = []
    for job in recordings.order_by("pk"):
        covered = Layers(channel_id, *job.stretch).covered.get(job.pk, Stretches())
        job.covered_s, job.differing_s = covered.total_s, 0.0
        for block in job.blocks.all() if job.covered_s else ():
            shared_s = covered.seconds_within(*block.stretch)
            if shared_s >= SHORTEST_COMPARED_S and _sounds_different(block):
                job.differing_s += shared_s
        recordings.filter(pk=job.pk).update(covered_s=job.covered_s, differing_s=job.differing_s)
        if job.covered_s:
            beneath.append(job)
    return beneath


def _sounds_different(block: FingerprintBlock) -> bool:
    start_s, end_s = block.stretch
    near = (from_unix(start_s - LARGEST_LAG_S), from_unix(end_s + LARGEST_LAG_S))
    # The earliest comes last, and so is the one that is compared.
    earlier = blocks_over(block.channel_id, *near).filter(job__lt=block.job_id).order_by("-job")
    others = [found for other in earlier.exclude(file="") if (found := load_fingerprint(other))]
    own = load_fingerprint(block) if block.file else None
    if own and (measured := likeness(own, others)) is not None:
        return measured < SAME_AIR_LIKENESS
    return _has_other_songs(block, earlier)


def _has_other_songs(block: FingerprintBlock, earlier: QuerySet[FingerprintBlock]) -> bool:
    """For air whose fingerprints have expired. Without songs on both sides, nothing is known."""
    matches = matches_between(block.channel_id, *block.stretch)
    own = set(matches.filter(block=block).values_list("master__song", flat=True))
    theirs = set(matches.filter(block__in=earlier).values_list("master__song", flat=True))
    return bool(own and theirs) and own.isdisjoint(theirs)
