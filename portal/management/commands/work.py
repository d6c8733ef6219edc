import logging
import os
import sys
import time
from argparse import ArgumentParser
from functools import partial
from typing import Any

from django.core.management.base import BaseCommand
from django.db import connections
from django_q import cluster as django_q_cluster
from django_q.conf import Conf

from portal.operations.system_packages import check_system_packages
from portal.serving.outages import insist
from portal.serving.schedules import install_schedules
from portal.serving.sentinel import CarefulSentinel, quiet_scheduler
from portal.tasks import BULK, LIVE

logger = logging.getLogger(__name__)

BULK_NICENESS = 5  # pages and live air get the processor first


class Command(BaseCommand):
    help = "Runs the django-q2 cluster of one queue."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queue", choices=[LIVE, BULK])

    def handle(self, *args: Any, **options: Any) -> None:
        queue = options["queue"]
        if queue != Conf.CLUSTER_NAME:
            # django-q2 chose its cluster's settings when it was imported.
            command = [sys.executable, *sys.orig_argv[1:]]
            os.execve(sys.executable, command, {**os.environ, "Q_CLUSTER_NAME": queue})
        if queue == BULK:
            os.nice(BULK_NICENESS)
            for warning in check_system_packages():
                logger.warning("%s", warning.msg)
        insist(f"The {queue} queue", partial(install_schedules, queue))
        connections.close_all()  # forked processes must not share one
        django_q_cluster.Sentinel = CarefulSentinel  # django-q2 has no setting for these
        django_q_cluster.scheduler = quiet_scheduler
        cluster = django_q_cluster.Cluster()
        cluster.start()
        logger.info("Ready, with %d workers", Conf.WORKERS)
        while cluster.sentinel.is_alive():
            time.sleep(0.2)
        sys.exit(bool(cluster.sentinel.exitcode))
