"""Air that had to be passed over stays on record, and is tried again until it has been done."""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from monitoring.air.storage_faults import CHANGED, is_readable
from monitoring.matching.faults import UnmatchableAirError
from monitoring.models import CaptureJob, Channel, FingerprintBlock, PassedOver, Segment
from portal import audit
from portal.models import User
from portal.tasks import enqueue

logger = logging.getLogger(__name__)

Work = PassedOver.Work

# Blocks within an hour. More is a fault of the installation, and the search waits for its repair.
MOST_FAILED_BLOCKS = 50
FILES_LOOKED_FOR = 2000  # in one turn


def pass_over(
    work: Work,
    job_id: int,
    times: tuple[datetime, datetime],
    error: UnmatchableAirError,
    block: FingerprintBlock | None = None,
) -> None:
    air, _is_new = PassedOver.objects.update_or_create(
        work=work,
        job_id=job_id,
        start=times[0],
        defaults={
            "end": times[1],
            "block": block,
            "cause": str(error).replace("\0", "")[:500],
            "lost_file": error.lost_file,
            "is_due": False,
        },
    )
    logger.error("%s is set aside: %s", air, error, exc_info=None if error.lost_file else error)


def pass_over_block(work: Work, block: FingerprintBlock, error: UnmatchableAirError) -> None:
    pass_over(work, block.job_id, (block.start, block.end), error, block)


def without_passed_over(
    blocks: QuerySet[FingerprintBlock], work: Work
) -> QuerySet[FingerprintBlock]:
    return blocks.exclude(pk__in=PassedOver.objects.filter(work=work, is_due=False).values("block"))


def fails_on_everything(work: Work) -> bool:
    now = timezone.now()
    failed = PassedOver.objects.filter(
        work=work, lost_file="", noted_at__range=(now - timedelta(hours=1), now)
    )
    return failed.count() >= MOST_FAILED_BLOCKS


@transaction.atomic
def retry_channel(actor: User | None, channel: Channel) -> int:
    """Gives the number of stretches that are queued."""
    if count := try_again(PassedOver.objects.filter(job__channel=channel)):
        audit.record(actor, "channel.retry", channel, stretches=count)
    return count


@transaction.atomic
def dismiss_channel(actor: User | None, channel: Channel) -> int:
    """Ends the alert about what has been passed over so far, which is still tried every day."""
    alerting = PassedOver.objects.filter(job__channel=channel, is_dismissed=False)
    if count := alerting.update(is_dismissed=True):
        audit.record(actor, "channel.dismiss", channel, stretches=count)
    return count


def retry_returned_files() -> None:
    """Nobody has to ask for the air whose file can be read again."""
    PassedOver.objects.filter(block__file="").delete()  # retention has taken the block
    # A file that has changed could be read all along, and is left to the daily attempt.
    waiting = PassedOver.objects.filter(is_due=False).exclude(lost_file="").exclude(cause=CHANGED)
    for name in set(waiting.order_by("?").values_list("lost_file", flat=True)[:FILES_LOOKED_FOR]):
        if is_readable(name):
            try_again(waiting.filter(lost_file=name))


@transaction.atomic
def try_again(passed_over: QuerySet[PassedOver]) -> int:
    tasks: set[tuple[str, tuple[int, ...]]] = set()
    stretches = list(passed_over.select_related("job"))
    for air in stretches:
        if air.work == Work.LIVE:
            set_aside = air.job.segments.filter(start=air.start, stage=Segment.Stage.SET_ASIDE)
            set_aside.update(stage=Segment.Stage.PREVIEWED)  # unlike waiting, this raises no alert
            tasks.add(("monitoring.matching.live.match_channel", (air.job.channel_id,)))
        elif air.work == Work.RECORDING:
            CaptureJob.objects.filter(pk=air.job_id).update(
                outcome=CaptureJob.Outcome.OPEN, touched_at=timezone.now()
            )
            tasks.add(("monitoring.matching.recording.match_recording", (air.job_id,)))
        elif air.work == Work.PAST_AIR:
            tasks.add(("monitoring.matching.past_air.search_past_air", ()))
        else:
            tasks.add(("monitoring.repeats.finding.find_repeats", ()))
    passed_over.update(is_due=True)
    for path, arguments in sorted(tasks):
        enqueue(path, *arguments, live=path.endswith("match_channel"))
    return len(stretches)
