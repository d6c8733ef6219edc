"""Keeps django-q2's table of failed tasks to the work that is still undone.

A row is written at a task's first failure, and django-q2 never looks at it again if it succeeds.
"""

import logging
import uuid
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django_q.conf import Conf
from django_q.models import Failure, OrmQ
from django_q.signing import SignedPackage

logger = logging.getLogger(__name__)

KEPT_FOR = timedelta(days=7)
GIVEN_UP = Q(attempt_count__gte=Conf.MAX_ATTEMPTS)
UNREADABLE = "(unreadable)"  # stands for the function of a task that cannot be unpacked


def forget_failures_of(task: dict[str, Any]) -> None:
    """The task has succeeded, which also does the work of earlier calls with its arguments."""
    settled = Failure.objects.filter(Q(pk=task["id"]) | Q(func=task["func"], args=task["args"]))
    if settled.exists():  # seldom, and looking takes no lock
        settled.delete()


def why_unreadable(payload: str) -> str | None:
    try:
        SignedPackage.loads(payload)
    except Exception as error:  # a pickle can raise anything
        return f"It was queued with another secret key, or is damaged ({type(error).__name__})."
    return None


@transaction.atomic
def set_aside(queued_pk: int, queue: str, payload: str, cause: str) -> None:
    """django-q2 would delete such a task, or stop its cluster each time that it met it."""
    if OrmQ.objects.filter(pk=queued_pk).delete()[0]:
        now = timezone.now()
        Failure.objects.create(
            id=uuid.uuid4().hex,
            func=UNREADABLE,
            args=(payload,),
            cluster=queue,
            result=cause,
            started=now,
            stopped=now,
            success=False,
            attempt_count=Conf.MAX_ATTEMPTS,
        )
        logger.error("A task of the %s queue cannot be read, and is set aside. %s", queue, cause)


def tidy_failures() -> None:
    """Queues what can be read again, and forgets failures that are old or were made good."""
    for failure in Failure.objects.filter(func=UNREADABLE):
        (payload,) = failure.args
        if not why_unreadable(payload):
            with transaction.atomic():
                if Failure.objects.filter(pk=failure.pk).delete()[0]:
                    OrmQ.objects.create(key=failure.cluster, payload=payload, lock=timezone.now())
    Failure.objects.filter(GIVEN_UP, stopped__lt=timezone.now() - KEPT_FOR).delete()
    # A task leaves the queue before its last attempt only by succeeding.
    if retried := set(Failure.objects.exclude(GIVEN_UP).values_list("pk", flat=True)):
        for pk in retried - {queued.task_id() for queued in OrmQ.objects.iterator()}:
            Failure.objects.exclude(GIVEN_UP).filter(pk=pk).delete()
