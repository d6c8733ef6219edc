"""django-q2's guard of a cluster, made to cope with a process that is killed outright."""

import logging
import sys
from multiprocessing import RawValue
from typing import Any

from django.utils import timezone
from django_q.cluster import Sentinel
from django_q.models import OrmQ
from django_q.monitor import save_task
from django_q.scheduler import scheduler
from django_q.signals import pre_execute

from portal.serving.broker import retry_soon
from portal.serving.outages import database_answers

logger = logging.getLogger(__name__)


class CarefulSentinel(Sentinel):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        pre_execute.connect(self.note_task)
        super().__init__(*args, **kwargs)

    def spawn_worker(self) -> None:
        # The fork leaves each worker with its own of these, which the sentinel can read.
        self.queued_pk = RawValue("q", 0)
        super().spawn_worker()
        self.pool[-1].queued_pk = self.queued_pk

    def note_task(self, task: dict[str, Any], **kwargs: Any) -> None:
        self.queued_pk.value = task["ack_id"]

    def reincarnate(self, process: Any) -> None:
        if process.exitcode:
            if process in self.pool and process.timer.value > 0:
                self.count_failure(process.queued_pk.value, process.exitcode)
            else:
                self.give_up(process.exitcode)
        super().reincarnate(process)

    def count_failure(self, queued_pk: int, status: int) -> None:
        """So that a task which kills its worker is retried like any other, and not for ever."""
        if queued := OrmQ.objects.filter(pk=queued_pk).first():
            outcome = {"success": False, "result": f"Its worker ended with status {status}."}
            task = {**queued.task, **outcome, "ack_id": queued_pk, "stopped": timezone.now()}
            retry_soon(task)
            save_task(task, self.broker)

    def give_up(self, status: int) -> None:
        """A process that was waiting on one of the cluster's queues took its lock to the grave."""
        logger.error("A waiting process ended with status %d; the cluster must start anew", status)
        for process in (*self.pool, self.monitor, self.pusher):
            process.kill()
        sys.exit(1)


def quiet_scheduler(broker: Any) -> None:
    """django-q2's own would log a traceback at every turn of an outage."""
    if database_answers():
        scheduler(broker=broker)
