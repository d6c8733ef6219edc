"""A channel's move to another station parts its recordings, and its undoing joins them again."""

from datetime import datetime

from django.db.models import Count, Q

from monitoring.corrections.settling import relink_copies, settle_air
from monitoring.models import CaptureJob, Channel, ShelvedDecision


def follow_channel(giver: Channel, taker: Channel, since: datetime, is_undone: bool) -> None:
    shelved = ShelvedDecision.objects.filter(channel=giver)
    (shelved if is_undone else shelved.filter(recording_start__gte=since)).update(channel=taker)
    recordings = CaptureJob.objects.recordings().filter(channel__in=(giver, taker))
    files = recordings.values("sha256").annotate(
        count=Count("pk"), taken=Count("pk", filter=Q(channel=taker))
    )
    for sha256 in files.filter(count__gt=1, taken__gt=0).values_list("sha256", flat=True):
        for channel in (giver, taker):
            settle_air(relink_copies(channel.pk, sha256))
