from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone
from django_q.models import OrmQ, Schedule, Task

from portal import registry
from portal.serving.broker import LeasingBroker, retry_soon
from portal.serving.schedules import install_schedules
from portal.tasks import enqueue

pytestmark = pytest.mark.django_db


@pytest.fixture
def clock(monkeypatch):
    """`clock(seconds)` moves the time on."""
    real, ahead = timezone.now, [timedelta()]
    monkeypatch.setattr(timezone, "now", lambda: real() + ahead[0])
    return lambda seconds: ahead.__setitem__(0, ahead[0] + timedelta(seconds=seconds))


def payloads(broker):
    return [payload for _, payload in broker.take_oldest()]


def test_tasks_are_queued_on_commit_only_and_live_ones_apart(django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        enqueue("math.floor", 1.5)
        enqueue(install_schedules, "live", live=True)
        with transaction.atomic():
            enqueue("math.ceil", 1.5)
            transaction.set_rollback(True)
        assert not OrmQ.objects.exists()

    assert [(row.key, row.func(), row.args()) for row in OrmQ.objects.order_by("pk")] == [
        ("bulk", "math.floor", (1.5,)),
        ("live", "portal.serving.schedules.install_schedules", ("live",)),
    ]


def test_tasks_come_oldest_first_and_to_one_cluster():
    one, other = LeasingBroker("bulk"), LeasingBroker("bulk")
    one.enqueue("first")
    one.enqueue("second")

    assert [payloads(other), payloads(one), payloads(one)] == [["first"], ["second"], []]


def test_a_long_task_is_kept_while_its_cluster_lives_and_freed_when_it_dies(clock):
    one, other = LeasingBroker("bulk"), LeasingBroker("bulk")
    one.enqueue("long")
    one.take_oldest()
    for _ in range(10):
        clock(60)
        one.renew()
        assert payloads(other) == []

    clock(91)
    assert payloads(other) == ["long"]


def test_the_task_of_a_dead_worker_is_not_renewed_for_ever(clock):
    broker = LeasingBroker("bulk")
    broker.enqueue("lost")
    broker.take_oldest()
    clock(4 * 3600)
    broker.renew()

    assert payloads(broker) == ["lost"]


@pytest.mark.parametrize(("earlier_failures", "delay_s"), [(0, 10), (2, 160)])
def test_a_failed_task_comes_back_later_each_time(clock, earlier_failures, delay_s):
    broker, now = LeasingBroker("bulk"), timezone.now()
    pk = broker.enqueue("failing")
    broker.take_oldest()
    if earlier_failures:
        Task.objects.create(id="t", started=now, stopped=now, attempt_count=earlier_failures)
    retry_soon({"id": "t", "ack_id": pk, "success": False})
    broker.renew()

    clock(delay_s / 2)
    assert payloads(broker) == []
    clock(delay_s / 2)
    assert payloads(broker) == ["failing"]


def test_stored_schedules_follow_the_registered_ones(monkeypatch):
    monkeypatch.setattr(registry, "schedules", {})
    registry.register_schedule("gone.soon", 5)
    install_schedules("bulk")
    registry.schedules.clear()
    registry.register_schedule("sweep.daily", 1440)
    registry.register_schedule("watch.air", 1, live=True)
    for queue in ("bulk", "live", "bulk"):
        install_schedules(queue)

    assert sorted(Schedule.objects.values_list("func", "minutes", "cluster")) == [
        ("sweep.daily", 1440, "bulk"),
        ("watch.air", 1, "live"),
    ]
