"""What Prometheus is told. Each function in the setting METRICS yields gauges, by cheap queries."""

import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from importlib.metadata import version
from typing import Any

from django.conf import settings
from django.db.models import Count, Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string
from django_q.models import Failure, OrmQ
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from portal.serving.failures import GIVEN_UP
from portal.serving.requests import DURATIONS
from portal.tasks import BULK, LIVE


def gauge(name: str, help: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"airtally_{name}", help, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def count_by(rows: QuerySet[Any], column: str, expected: Sequence[str]) -> dict[str, int]:
    """With zeros, as an alert cannot fire on a series that is absent."""
    counted = dict(rows.order_by().values_list(column).annotate(Count("pk")))
    return {str(key): counted.get(key, 0) for key in expected}


def portal_metrics() -> Iterator[Metric]:
    queues = (LIVE, BULK)
    queued = count_by(OrmQ.objects.all(), "key", queues)
    lately = GIVEN_UP & Q(stopped__gt=timezone.now() - timedelta(days=1))
    failed, given_up = dict.fromkeys(queues, 0), dict.fromkeys(queues, 0)
    by_queue = Failure.objects.filter(cluster__in=queues).order_by().values_list("cluster")
    for queue, *counts in by_queue.annotate(all=Count("pk"), lately=Count("pk", filter=lately)):
        failed[queue], given_up[queue] = counts
    disk = shutil.disk_usage(settings.AIRTALLY_HOME)
    yield gauge("info", "The release", "version", {version("airtally"): 1})
    yield gauge("tasks_queued", "Tasks that wait or run", "queue", queued)
    yield gauge("tasks_failed", "Tasks whose last attempt failed", "queue", failed)
    yield gauge("tasks_given_up_last_day", "Those that are not tried again", "queue", given_up)
    space = {"free": disk.free, "total": disk.total}
    yield gauge("home_disk_bytes", "The disk of this machine's home", "space", space)
    yield from DURATIONS.collect()


class _Everything(Collector):
    def collect(self) -> Iterable[Metric]:
        for path in settings.METRICS:
            yield from import_string(path)()


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(_Everything())
    return generate_latest(registry)
