"""Live matching takes up again the air that it has left unfinished, or has set aside."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from monitoring import conf
from monitoring.air.live import ABANDONED, MATCH_CHANNEL
from monitoring.matching.passed_over import try_again
from monitoring.models import CaptureJob, Channel, PassedOver, Segment
from monitoring.plays.on_air import settle_plays
from portal.tasks import enqueue


def retry_set_aside() -> None:
    """The engine may have been mended. Air that is due to expire is left to retention."""
    set_aside = Segment.objects.filter(stage=Segment.Stage.SET_ASIDE)
    expired = set_aside.filter(stored_at__lt=timezone.now() - timedelta(days=conf.AUDIO_DAYS))
    with transaction.atomic():
        for segment in expired:
            within = (segment.start, segment.end)
            PassedOver.objects.filter(job=segment.job_id, block=None, start__range=within).delete()
        expired.update(stage=Segment.Stage.DONE)
    try_again(PassedOver.objects.all())
    # An earlier release set segments aside without a record.
    unrecorded = set_aside.filter(job__kind=CaptureJob.Kind.LIVE)
    for channel_id in set(unrecorded.values_list("channel", flat=True)):
        unrecorded.filter(channel=channel_id).update(stage=Segment.Stage.PREVIEWED)
        enqueue(MATCH_CHANNEL, channel_id, live=True)


def resume_channels() -> None:
    """Picks up segments whose task was lost, and ends the plays of streams that have stopped."""
    unfinished = Segment.objects.filter(
        stage__in=[Segment.Stage.WAITING, Segment.Stage.PREVIEWED],
        job__kind=CaptureJob.Kind.LIVE,
        stored_at__lt=timezone.now() - ABANDONED,
    )
    for channel_id in set(unfinished.values_list("channel", flat=True)):
        enqueue(MATCH_CHANNEL, channel_id, live=True)
    for channel in Channel.objects.filter(plays__final=False).distinct():
        settle_plays(channel)
