"""django-q2's database broker, with short leases that the cluster renews.

The stock broker locks a task once, for longer than it could ever run, so a restart or one failure
would delay that task by hours.
"""

import threading
import time
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from django.db import DatabaseError, InterfaceError, close_old_connections
from django.dispatch import receiver
from django.utils import timezone
from django_q.brokers.orm import ORM
from django_q.conf import Conf
from django_q.models import OrmQ, Task
from django_q.signals import post_execute, post_execute_in_worker

from portal.serving.failures import forget_failures_of, set_aside, why_unreadable
from portal.serving.outages import RETRY_S, UNREACHABLE, Outage, insist

LEASE = timedelta(seconds=90)
RENEW_EVERY_S = 20
FIRST_RETRY = timedelta(seconds=10)  # then four times as long after each failure


class Lease(NamedTuple):
    expires: datetime
    abandon_at: datetime  # by then the task has timed out, or its worker has died


class LeasingBroker(ORM):
    def __init__(self, list_key: str | None = None) -> None:
        super().__init__(list_key or Conf.CLUSTER_NAME)
        self.leases: dict[int, Lease] = {}
        self.renewer: threading.Thread | None = None
        self.outage = Outage(f"The {self.list_key} queue")

    @staticmethod
    def get_connection(list_key: str | None = None) -> Any:
        # The stock broker closes an old connection here, under the feet of whoever enqueues.
        return OrmQ.objects

    def dequeue(self) -> list[tuple[int, str]]:
        if self.renewer is None:
            self.renewer = threading.Thread(target=self._keep_renewing, daemon=True)
            self.renewer.start()
        close_old_connections()
        try:
            taken = [task for task in self.take_oldest() if self._is_readable(*task)]
        except UNREACHABLE as error:
            self.outage.begin(error)
            time.sleep(RETRY_S)
            return []
        self.outage.end()
        if not taken:
            time.sleep(Conf.POLL)
        return taken

    def delete(self, task_id: int) -> None:
        close_old_connections()
        insist("A finished task", partial(super().delete, task_id))

    def take_oldest(self) -> list[tuple[int, str]]:
        now = timezone.now()
        task = OrmQ.objects.filter(key=self.list_key, lock__lt=now).order_by("pk").first()
        if task is None or not self._extend(
            task.pk, task.lock, now + timedelta(seconds=Conf.RETRY)
        ):
            return []
        return [(task.pk, task.payload)]

    def _is_readable(self, pk: int, payload: str) -> bool:
        if cause := why_unreadable(payload):
            set_aside(pk, self.list_key, payload, cause)
        return cause is None

    def renew(self) -> None:
        for pk, lease in list(self.leases.items()):
            if timezone.now() > lease.abandon_at or not self._extend(pk, *lease):
                del self.leases[pk]

    def _extend(self, pk: int, lock: datetime, abandon_at: datetime) -> bool:
        """False if the task is done, has failed, or has gone to another cluster."""
        expires = timezone.now() + LEASE
        if not OrmQ.objects.filter(pk=pk, lock=lock).update(lock=expires):
            return False
        self.leases[pk] = Lease(expires, abandon_at)
        return True

    def _keep_renewing(self) -> None:
        while True:
            time.sleep(RENEW_EVERY_S)
            try:
                close_old_connections()
                self.renew()
            except (DatabaseError, InterfaceError) as error:
                self.outage.begin(error)


@receiver(post_execute_in_worker)
def retry_soon(task: dict[str, Any], **kwargs: Any) -> None:
    if task.get("success") or "ack_id" not in task:
        return

    def set_retry() -> None:
        failures = Task.objects.filter(pk=task["id"]).values_list("attempt_count", flat=True)
        delay = FIRST_RETRY * 4 ** (failures.first() or 0)
        OrmQ.objects.filter(pk=task["ack_id"]).update(lock=timezone.now() + delay)

    # Otherwise its lease would be renewed for hours, as if it were still running.
    insist("A failed task", set_retry)


@receiver(post_execute)
def note_success(task: dict[str, Any], **kwargs: Any) -> None:
    if task["success"]:
        insist("A finished task", partial(forget_failures_of, task))
