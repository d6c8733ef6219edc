import queue
from datetime import timedelta

import pytest
from django.utils import timezone
from django_q.conf import Conf
from django_q.models import Failure, OrmQ
from django_q.monitor import monitor
from django_q.signing import SignedPackage

from portal.serving.broker import LeasingBroker
from portal.serving.failures import tidy_failures
from portal.tasks import enqueue

pytestmark = pytest.mark.django_db(transaction=True)


def queued(*args):
    enqueue("math.floor", *args)
    return OrmQ.objects.latest("pk")


def finish(row, *outcomes):
    """Hands django-q2's own monitor the result of each attempt."""
    results = queue.Queue()
    for success in outcomes:
        ending = {"success": success, "result": "", "stopped": timezone.now(), "ack_id": row.pk}
        results.put(row.task | ending)
    results.put("STOP")
    monitor(results, LeasingBroker("bulk"))


def failed():
    return sorted(failure.args for failure in Failure.objects.all())


def test_a_failure_is_forgotten_when_its_retry_succeeds():
    one, other = queued(1), queued(2)
    finish(one, False, False)
    finish(other, False)
    assert failed() == [(1,), (2,)]
    finish(one, True)
    assert failed() == [(2,)]


@pytest.mark.parametrize("args", [(), (7, "seven")], ids=["periodic", "with arguments"])
def test_work_that_was_given_up_counts_until_a_later_task_does_it(args):
    finish(queued(*args), *[False] * 5)
    finish(queued(8), True)
    tidy_failures()
    assert failed() == [args] and not OrmQ.objects.exists()
    finish(queued(*args), True)
    assert failed() == []


def test_old_failures_and_those_that_an_earlier_release_made_good_are_forgotten():
    made_good, waiting, old = queued(1), queued(2), queued(3)
    finish(old, *[False] * 5)
    Failure.objects.update(stopped=timezone.now() - timedelta(days=8))
    finish(made_good, False)
    finish(waiting, False)
    made_good.delete()
    tidy_failures()
    assert failed() == [(2,)]


def test_a_task_of_another_key_is_kept_and_runs_when_that_key_is_back(monkeypatch):
    broker = LeasingBroker("bulk")
    broker.renewer = "not needed"
    queued(1)
    with monkeypatch.context() as patch:
        patch.setattr(Conf, "SECRET_KEY", "another")
        assert broker.dequeue() == []
        tidy_failures()
        assert "another secret key" in Failure.objects.get().result and not OrmQ.objects.exists()
    tidy_failures()
    ((_pk, payload),) = broker.dequeue()
    assert SignedPackage.loads(payload)["args"] == (1,) and failed() == []
