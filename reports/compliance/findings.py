"""The findings of log against air, brought up to date whenever they are read."""

import time
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from catalog.batches import batched
from monitoring.channels.locking import lock_channel
from monitoring.models import Channel
from portal.database.lock_timeout import catching_up
from portal.models import User
from portal.tasks import enqueue
from reports.compliance.judging import DayInQuestion
from reports.compliance.models import ComparedDay, Finding, Log
from reports.compliance.staleness import StaleDay, stale_days
from reports.compliance.titles import resolve_titles

DETAILS = ("channel__station", "entry__title", "song", "play")
CONCLUSION = ("start", "kind", "reason", "play_id", "song_id", "clock_offset_s")
KEPT_READY = timedelta(days=62)
TURN_S = 60
CHANNELS_AT_ONCE = 200


def findings_for(
    user: User,
    start: datetime | None = None,
    end: datetime | None = None,
    channels: Iterable[Channel] | None = None,
) -> QuerySet[Finding]:
    """Those of the account's stations, from `start` and before `end`."""
    visible = Channel.objects.visible_to(user)
    if channels is not None:
        visible = visible.filter(pk__in=[channel.pk for channel in channels])
    return current_findings(list(visible.values_list("pk", flat=True)), start, end)


def current_findings(
    channel_ids: list[int], start: datetime | None = None, end: datetime | None = None
) -> QuerySet[Finding]:
    with catching_up():
        refresh_findings(channel_ids, start, end)
    findings = Finding.objects.filter(channel__in=channel_ids).select_related(*DETAILS)
    if start:
        findings = findings.filter(start__gte=start)
    return findings.filter(start__lt=end) if end else findings


def refresh_findings(
    channel_ids: list[int], start: datetime | None = None, end: datetime | None = None
) -> None:
    for batch in batched(channel_ids, CHANNELS_AT_ONCE):
        resolve_titles(batch)
        for stale in stale_days(batch, start, end):
            _compare_again(stale)


def refresh_all(after_channel_id: int = 0) -> None:
    """Does the work for recent days ahead of time, so that pages seldom have to."""
    deadline, start = time.monotonic() + TURN_S, timezone.now() - KEPT_READY
    logs = Log.objects.filter(end__gt=start, channel__gt=after_channel_id)
    for channel_id in sorted(set(logs.values_list("channel", flat=True))):
        refresh_findings([channel_id], start)
        if time.monotonic() > deadline:
            enqueue(refresh_all, channel_id)
            return


@transaction.atomic
def _compare_again(stale: StaleDay) -> None:
    """A finding keeps its id for as long as its entry, or its unreported play, remains."""
    lock_channel(stale.channel_id)
    key = {"channel_id": stale.channel_id, "day": stale.day}
    if ComparedDay.objects.filter(**key, digest=stale.digest).exists():
        return
    day = DayInQuestion(stale.channel_id, stale.day)
    stored = {_identity(finding): finding for finding in Finding.objects.filter(**key)}
    new, changed = [], []
    for finding in day.findings():
        if not (old := stored.pop(_identity(finding), None)):
            new.append(finding)
        elif any(getattr(old, name) != getattr(finding, name) for name in CONCLUSION):
            finding.pk = old.pk
            changed.append(finding)
    for gone in batched(finding.pk for finding in stored.values()):
        Finding.objects.filter(pk__in=gone).delete()
    Finding.objects.bulk_create(new)
    Finding.objects.bulk_create(
        changed, update_conflicts=True, unique_fields=["pk"], update_fields=CONCLUSION
    )
    state = {"digest": stale.digest, "awaits_search": day.awaits_search}
    if not ComparedDay.objects.filter(**key).update(**state):
        ComparedDay.objects.create(**key, **state)


def _identity(finding: Finding) -> tuple[int | None, int | None]:
    return (finding.entry_id, None) if finding.entry_id else (None, finding.play_id)
