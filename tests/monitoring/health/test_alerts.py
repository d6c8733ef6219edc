from datetime import timedelta

import pytest
from django.utils import timezone

from monitoring.air.coverage import Span, record_spans
from monitoring.air.live import store_segment
from monitoring.health import alerts, disk
from monitoring.models import Alert, Channel, Segment
from tests.monitoring.studio import live_job


def ago(seconds):
    return timezone.now() - timedelta(seconds=seconds)


@pytest.fixture(autouse=True)
def listening(channel, operator, monkeypatch):
    monkeypatch.setattr(disk, "free_bytes", lambda: 10**12)
    Channel.objects.update(
        source="pipe:/radio", configured_at=ago(9999), last_audio_at=ago(0), state="listening"
    )


@pytest.fixture
def new_mail(mailoutbox):
    """Checks health twice, and returns the subjects of what that sent."""

    def check():
        mailoutbox.clear()
        alerts.check_health()
        alerts.check_health()
        return [message.subject.removeprefix("[Airtally] ") for message in mailoutbox]

    return check


def test_a_lost_stream_mails_operators_once_and_again_on_recovery(
    new_mail, mailoutbox, make_user, channel
):
    make_user("station@example.org", of=channel.station)
    Channel.objects.update(last_audio_at=ago(60))
    assert new_mail() == []
    Channel.objects.update(last_audio_at=ago(130), state_detail="The server answered 404.")
    assert new_mail() == ["Stream lost: City FM"]
    assert mailoutbox[0].to == ["operator@example.org"]
    assert "The server answered 404." in mailoutbox[0].body
    assert f"/channels/{channel.pk}/" in mailoutbox[0].body
    Channel.objects.update(configured_at=ago(0))  # a new source is no recovery until it is heard
    assert new_mail() == []
    Channel.objects.update(last_audio_at=ago(1))
    assert new_mail() == ["Recovered: Stream lost: City FM"]


def test_a_paused_channel_ends_its_alert_without_a_recovery(new_mail):
    Channel.objects.update(last_audio_at=None)
    assert len(new_mail()) == 1
    Channel.objects.update(paused=True)
    assert new_mail() == []
    assert Alert.objects.get().closed_at


def test_a_watched_folder_may_be_quiet(new_mail):
    Channel.objects.update(source="folder:/logs", last_audio_at=None, lease_expires_at=ago(-30))
    assert new_mail() == []
    Channel.objects.update(state="retrying")
    assert new_mail() == ["Stream lost: City FM"]


def test_dead_air(new_mail, channel):
    now_s = int(timezone.now().timestamp())
    record_spans(channel.pk, [Span(now_s - 80, now_s - 50, True)])
    assert new_mail() == []
    record_spans(channel.pk, [Span(now_s - 50, now_s - 10, True)])
    assert new_mail() == ["Dead air: City FM"]
    record_spans(channel.pk, [Span(now_s - 10, now_s, False)])
    assert new_mail() == ["Recovered: Dead air: City FM"]


def test_a_backlog_that_hovers_at_the_limit_mails_once(new_mail, channel):
    store_segment(live_job(channel), b"", ".mp3", ago(0), 12)
    subjects = []
    for waited_s in (200, 310, 250, 310, 10):
        Segment.objects.update(stored_at=ago(waited_s))
        subjects.append(new_mail())
    behind = "Matching is behind: City FM"
    assert subjects == [[], [behind], [], [], [f"Recovered: {behind}"]]


def test_a_nearly_full_disk(new_mail, monkeypatch):
    subjects = []
    for free_mb in (2900, 1900, 3100, 4100):
        monkeypatch.setattr(disk, "free_bytes", lambda free_mb=free_mb: free_mb * 10**6)
        subjects.append(new_mail())
    assert subjects == [["Disk nearly full"], [], [], ["Recovered: Disk nearly full"]]


def test_mail_that_fails_is_sent_later(new_mail, monkeypatch):
    def refuse(*arguments, **options):
        raise ConnectionRefusedError

    Channel.objects.update(last_audio_at=None)
    with monkeypatch.context() as broken:
        broken.setattr(alerts, "send_mail", refuse)
        assert new_mail() == []
    Channel.objects.update(last_audio_at=ago(0))
    assert new_mail() == ["Stream lost: City FM", "Recovered: Stream lost: City FM"]


@pytest.mark.parametrize(("source", "mails"), [("folder:/logs", 1), ("pipe:/radio", 0)])
def test_a_loggers_waiting_files_are_a_backlog_and_uploads_are_not(
    new_mail, channel, source, mails
):
    Channel.objects.update(source=source)
    job = channel.jobs.create(kind="recording", start=ago(0), end=ago(0))
    channel.segments.create(job=job, start=job.start, duration_s=3600)
    Segment.objects.update(stored_at=ago(400))
    assert len(new_mail()) == mails
