"""Notices trouble, and tells the operators once when it begins and once when it is over."""

import logging
import smtplib
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.core.mail import get_connection, send_mail
from django.db import transaction
from django.db.models import Min, Q, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from catalog.models import Master
from monitoring import conf
from monitoring.air.backlog import waiting_captured_segments
from monitoring.air.storage_faults import are_files_away
from monitoring.channels.sources import source_kind
from monitoring.health import disk
from monitoring.models import AirSpan, Alert, Channel, LostMaster, PassedOver
from monitoring.times import from_unix
from portal.models import User
from portal.tasks import enqueue
from portal.ui.formats import airtime, moment

logger = logging.getLogger(__name__)

# Live matching may be waiting behind this task.
MAIL_TIMEOUT_S = 10
# Trouble is over only when it is well clear of its limit, or one spell would mail many times.
BACKLOG_CLEARED = 0.25
# In multiples of the free space that retention keeps: the warning comes before it deletes.
DISK_WARNING, DISK_CLEARED = 1.5, 2
CLOCK_SHOWN = timedelta(days=1)
MASTERS_NAMED = 3


class Diagnosis(NamedTuple):
    kind: Alert.Kind
    trouble: str  # empty while there is none
    cleared: bool


def check_health() -> None:
    now = timezone.now()
    oldest_waiting = dict(
        waiting_captured_segments().values_list("channel").annotate(Min("stored_at"))
    )
    open_alerts = Alert.objects.filter(closed_at=None)
    live = Channel.objects.live()
    for channel in live.select_related("station"):
        for diagnosis in _examine(channel, oldest_waiting.get(channel.pk, now), now):
            _record(diagnosis, channel, now)
    for diagnosis in (_examine_disk(), _examine_storage(), _examine_masters()):
        _record(diagnosis, None, now)
    check_passed_over()
    clock_alerts = open_alerts.filter(kind=Alert.Kind.CLOCK, opening_mailed=True)
    _close_quietly(clock_alerts.exclude(opened_at__range=(now - CLOCK_SHOWN, now + CLOCK_SHOWN)))
    # Pausing a channel is the operator's own doing, and no recovery to report.
    of_listening = open_alerts.filter(channel__isnull=False).exclude(kind=Alert.Kind.PASSED_OVER)
    _close_quietly(of_listening.exclude(channel__in=live))
    _mail_alerts()


def check_health_in_bulk() -> None:
    """The same check in the other cluster, for when the live workers are what is stuck."""
    check_health()


def check_passed_over() -> None:
    """One alert for each channel, whose text follows what is still left out."""
    kind, now = Alert.Kind.PASSED_OVER, timezone.now()
    passed_over = PassedOver.objects.filter(is_dismissed=False)
    channels = Channel.objects.filter(pk__in=passed_over.values("job__channel"))
    ongoing = Alert.objects.filter(kind=kind, closed_at=None)
    for channel in channels.select_related("station"):
        if stretches := list(passed_over.filter(job__channel=channel).order_by("start")):
            detail = _describe_passed_over(stretches, channel)
            _record(Diagnosis(kind, detail, cleared=False), channel, now)
            ongoing.filter(channel=channel).exclude(detail=detail).update(detail=detail)
    over = ongoing.exclude(channel__in=channels)
    # What the operator has dismissed has not recovered.
    _close_quietly(over.filter(channel__in=PassedOver.objects.values("job__channel")))
    over.update(closed_at=now)


@transaction.atomic
def announce_clock_trouble(detail: str, is_news: bool = True) -> None:
    """Every channel of a machine reports the same step, which makes one alert."""
    ongoing = Alert.objects.filter(kind=Alert.Kind.CLOCK, closed_at=None)
    if (ongoing.filter(detail=detail) if is_news else ongoing).exists():
        return
    ongoing.update(closed_at=timezone.now(), closing_mailed=True)
    _record(Diagnosis(Alert.Kind.CLOCK, detail, cleared=False), None, timezone.now())
    logger.warning("%s", detail)
    enqueue(check_health, live=True)  # its schedule waits for a clock that was set back


def _describe_passed_over(stretches: list[PassedOver], channel: Channel) -> str:
    first = stretches[0]
    durations_s = {each.start: each.duration_s for each in stretches}  # both searches may share one
    text = _(
        "%(length)s of air was left out, and may hold plays. It begins at %(time)s "
        "(%(work)s: %(cause)s). The rest goes on. It is tried again every day, or at once from "
        "the channel's page."
    )
    return text % {
        "length": airtime(sum(durations_s.values())),
        "time": moment(first.start.astimezone(channel.zone)),
        "work": first.get_work_display().lower(),
        "cause": first.cause[:300],
    }


def _examine_storage() -> Diagnosis:
    trouble = _(
        "Stored audio cannot be read. Check that the home's files/ folder is mounted and whole. "
        "Work waits for it for a day, and then goes on without the missing files."
    )
    is_away = are_files_away()
    return Diagnosis(Alert.Kind.STORAGE, trouble if is_away else "", cleared=not is_away)


def _examine_masters() -> Diagnosis:
    lost = Master.objects.filter(pk__in=LostMaster.objects.values("master"))
    names = list(lost.order_by("pk").values_list("file_name", flat=True))
    trouble = ngettext(
        "Air is matched without %(count)d master whose files are lost: %(names)s. Restore the "
        "files or ingest the audio again, and that air will be searched.",
        "Air is matched without %(count)d masters whose files are lost, such as %(names)s. "
        "Restore the files or ingest the audio again, and that air will be searched.",
        len(names),
    ) % {"count": len(names), "names": ", ".join(name[:100] for name in names[:MASTERS_NAMED])}
    return Diagnosis(Alert.Kind.LOST_MASTERS, trouble if names else "", cleared=not names)


def _close_quietly(alerts: QuerySet[Alert]) -> None:
    alerts.update(closed_at=timezone.now(), opening_mailed=True, closing_mailed=True)


def _examine(channel: Channel, oldest_waiting: datetime, now: datetime) -> Iterator[Diagnosis]:
    def local(time: datetime) -> str:
        return moment(time.astimezone(channel.zone))

    heard_at = channel.last_audio_at
    if source_kind(channel.source) == "folder":  # a logger may write one file a day
        is_held = channel.lease_expires_at is not None and channel.lease_expires_at > now
        if is_held and channel.state == Channel.State.LISTENING:
            heard_at = now
    since = max(channel.configured_at, heard_at or channel.configured_at)
    is_lost = (now - since).total_seconds() > conf.STREAM_LOST_S
    lost = _("No audio since %(time)s.") % {"time": local(since)}
    yield Diagnosis(
        Alert.Kind.STREAM_LOST,
        f"{lost} {channel.state_detail}" if is_lost else "",
        cleared=heard_at is not None and (now - heard_at).total_seconds() < conf.STREAM_LOST_S,
    )

    spans = AirSpan.objects.filter(channel=channel, start_s__lt=now.timestamp())
    if latest := spans.order_by("-end_s").first():
        is_long = latest.end_s - latest.start_s >= conf.DEAD_AIR_S
        is_current = latest.end_s > now.timestamp() - conf.STREAM_LOST_S
        silent = _("Silent since %(time)s.") % {"time": local(from_unix(latest.start_s))}
        yield Diagnosis(
            Alert.Kind.DEAD_AIR,
            silent if latest.silent and is_long and is_current else "",
            cleared=not latest.silent,
        )

    waited_s = (now - oldest_waiting).total_seconds()
    behind = _("Air has waited %(time)s to be matched. None is lost.") % {"time": airtime(waited_s)}
    yield Diagnosis(
        Alert.Kind.BACKLOG,
        behind if waited_s > conf.BACKLOG_S else "",
        cleared=waited_s < BACKLOG_CLEARED * conf.BACKLOG_S,
    )


def _examine_disk() -> Diagnosis:
    free_bytes = disk.free_bytes()
    if free_bytes is None:
        return Diagnosis(Alert.Kind.DISK, "", cleared=True)
    trouble = _(
        "%(free)d MB are free. Below %(least)d MB the oldest audio is deleted early. "
        "What an open claim needs is kept, even if the disk then fills."
    )
    sizes = {"free": free_bytes // 10**6, "least": conf.MIN_FREE_BYTES // 10**6}
    return Diagnosis(
        Alert.Kind.DISK,
        trouble % sizes if free_bytes < DISK_WARNING * conf.MIN_FREE_BYTES else "",
        cleared=free_bytes >= DISK_CLEARED * conf.MIN_FREE_BYTES,
    )


def _record(diagnosis: Diagnosis, channel: Channel | None, now: datetime) -> None:
    spell = {"kind": diagnosis.kind, "channel": channel, "closed_at": None}
    if diagnosis.trouble:
        detail = diagnosis.trouble.strip()
        Alert.objects.get_or_create(**spell, defaults={"detail": detail, "opened_at": now})
    elif diagnosis.cleared and (ongoing := Alert.objects.filter(**spell)).exists():
        ongoing.update(closed_at=now)


def _mail_alerts() -> None:
    """Mail that cannot be sent is tried again at the next check."""
    operators = list(
        User.objects.filter(is_operator=True, is_active=True).values_list("email", flat=True)
    )
    due = Q(opening_mailed=False) | Q(closing_mailed=False, closed_at__isnull=False)
    for alert in Alert.objects.filter(due).order_by("opened_at") if operators else ():
        for flag in ("opening_mailed", "closing_mailed")[: 2 if alert.closed_at else 1]:
            this = Alert.objects.filter(pk=alert.pk)
            if not this.filter(**{flag: False}).update(**{flag: True}):
                continue
            try:
                _send(alert, operators, is_over=flag == "closing_mailed")
            except (OSError, smtplib.SMTPException) as error:
                this.update(**{flag: False})
                logger.error("The alert “%s” could not be mailed: %s", alert, error)
                return


def _send(alert: Alert, recipients: list[str], is_over: bool) -> None:
    subject = _("Recovered: %(alert)s") % {"alert": alert} if is_over else str(alert)
    context = {
        "alert": alert,
        "lasted_s": alert.closed_at and (alert.closed_at - alert.opened_at).total_seconds(),
        "is_over": is_over,
        "url": settings.AIRTALLY_URL + (alert.channel.get_absolute_url() if alert.channel else "/"),
    }
    send_mail(
        " ".join(f"[Airtally] {subject}".split()),
        render_to_string("monitoring/alert.txt", context),
        None,
        recipients,
        connection=get_connection(timeout=MAIL_TIMEOUT_S),
    )
