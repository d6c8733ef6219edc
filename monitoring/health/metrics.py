from collections.abc import Iterator
from datetime import timedelta

from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily, Metric

from monitoring.air.backlog import backlog_by_channel
from monitoring.health.disk import free_bytes
from monitoring.models import Alert, Channel, Play
from portal.operations.metrics import count_by, gauge


def monitoring_metrics() -> Iterator[Metric]:
    yield from _channel_metrics()
    alerts = count_by(Alert.objects.filter(closed_at=None), "kind", Alert.Kind.values)
    yield gauge("alerts_open", "Alerts that have not cleared", "kind", alerts)
    recent = Play.objects.filter(start__gte=timezone.now() - timedelta(days=1))
    plays = count_by(recent, "status", Play.Status.values)
    yield gauge("plays_last_day", "Plays that began in the last 24 hours", "status", plays)
    in_review = Play.objects.in_review().count()
    yield GaugeMetricFamily("airtally_plays_in_review", "Plays that await a verdict", in_review)
    if (free := free_bytes()) is not None:
        yield GaugeMetricFamily("airtally_files_free_bytes", "Room for stored files", free)


def _channel_metrics() -> Iterator[Metric]:
    channels, backlog_s = list(Channel.objects.live().defer("source")), backlog_by_channel()
    for name, help, read in (
        ("listening", "1 while capture hears the channel", _is_listening),
        ("backlog_seconds", "Air that waits to be matched", lambda c: backlog_s.get(c.pk, 0)),
        ("last_audio_timestamp_seconds", "When audio last arrived", _last_audio_s),
        ("reconnects", "How often the source was lost", lambda c: c.reconnects),
    ):
        yield gauge(f"channel_{name}", help, "channel", {c.name: read(c) for c in channels})


def _is_listening(channel: Channel) -> float:
    is_held = channel.lease_expires_at is not None and channel.lease_expires_at > timezone.now()
    return is_held and channel.state == Channel.State.LISTENING


def _last_audio_s(channel: Channel) -> float:
    return channel.last_audio_at.timestamp() if channel.last_audio_at else 0
