from datetime import timedelta

from django.utils import timezone
from django_q.models import OrmQ, Task

from monitoring.models import CaptureJob, Channel
from tests.reports.airplay.scene import Scene


def test_without_a_token_there_are_no_metrics(client, db):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


def test_the_gauges_count_what_is_there(client, settings, make_user, django_assert_max_num_queries):
    scene, now = Scene(make_user), timezone.now()
    held = {"state": "listening", "lease_expires_at": now + timedelta(hours=1)}
    Channel.objects.update(source="pipe:/run/air", **held)
    Channel.objects.filter(pk=scene.london.pk).update(name='A "B"', lease_expires_at=now)
    job = CaptureJob.objects.create(channel=scene.yangon, start=now, end=now)
    for offset_s in (0, 12):
        start = now + timedelta(seconds=offset_s)
        job.segments.create(channel=scene.yangon, start=start, duration_s=12)
    for hours, status in [(1, "accepted"), (2, "accepted"), (25, "accepted"), (99, "review")]:
        scene.play(scene.ours, scene.yangon, now - timedelta(hours=hours), status=status)
    OrmQ.objects.create(key="live", payload="")
    Task.objects.create(id="a", cluster="bulk", started=now, stopped=now, success=False)
    for name, hours in [("b", 23), ("c", 25)]:
        times = dict.fromkeys(["started", "stopped"], now - timedelta(hours=hours))
        Task.objects.create(id=name, cluster="live", success=False, attempt_count=5, **times)

    settings.METRICS_TOKEN = "token"
    with django_assert_max_num_queries(8):
        lines = client.get("/metrics", headers={"Authorization": "Bearer token"}).text.splitlines()
    assert {
        'airtally_channel_listening{channel="Yangon FM"} 1.0',
        r'airtally_channel_listening{channel="A \"B\""} 0.0',
        'airtally_channel_backlog_seconds{channel="Yangon FM"} 24.0',
        'airtally_plays_last_day{status="accepted"} 2.0',
        'airtally_plays_last_day{status="review"} 0.0',
        "airtally_plays_in_review 1.0",
        'airtally_tasks_queued{queue="live"} 1.0',
        'airtally_tasks_queued{queue="bulk"} 0.0',
        'airtally_tasks_failed{queue="bulk"} 1.0',
        'airtally_tasks_failed{queue="live"} 2.0',
        'airtally_tasks_given_up_last_day{queue="bulk"} 0.0',
        'airtally_tasks_given_up_last_day{queue="live"} 1.0',
    } <= set(lines)
