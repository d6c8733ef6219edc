from datetime import timedelta

import pytest
from django.utils import timezone

from monitoring.capture.leases import Leases
from monitoring.capture.status import Status
from monitoring.channels.editing import add_channel
from monitoring.models import Channel


@pytest.fixture
def channel(db):
    return add_channel(None, "One", "pipe:/run/one")


def expire():
    Channel.objects.update(lease_expires_at=timezone.now() - timedelta(seconds=1))


def test_a_channel_has_one_holder_until_its_lease_runs_out(channel):
    first, second = Leases("first"), Leases("second")
    assert list(first.take()) == [channel.pk]
    assert second.take() == {}
    job = channel.jobs.create(start=timezone.now(), end=timezone.now())

    expire()
    assert list(second.take()) == [channel.pk]
    first.report({channel.pk: Status("retrying")})
    assert first.take() == {}
    assert Channel.objects.get().state == "connecting"
    job.refresh_from_db()
    assert job.outcome == "failed"


def test_after_an_outage_the_holder_gets_time_to_renew(channel):
    first, second = Leases("first"), Leases("second")
    first.take()
    expire()
    second.note_outage()
    assert second.take() == {}
    first.report({channel.pk: Status()})
    assert Leases("third").take() == {}


def test_a_paused_channel_is_released_once_its_reader_has_stopped(channel):
    leases = Leases("first")
    leases.take()
    Channel.objects.update(paused=True)
    assert leases.take(still_reading=[channel.pk]) == {}
    assert Channel.objects.get().lease_owner == "first"
    leases.take()
    assert Channel.objects.values_list("lease_owner", "state").get() == ("", "idle")


def test_machines_share_channels_by_name_and_by_number(channel, monkeypatch):
    tuner = add_channel(None, "Tuner", "alsa:hw:1", capture_host="Roof")
    spare = add_channel(None, "Two", "pipe:/run/two")
    monkeypatch.setenv("AIRTALLY_CAPTURE_HOST", "office")
    assert list(Leases("first", max_channels=1).take()) == [channel.pk]
    assert list(Leases("second").take()) == [spare.pk]
    monkeypatch.setenv("AIRTALLY_CAPTURE_HOST", "roof")
    assert list(Leases("third").take()) == [tuner.pk]


def test_reconnects_add_up_across_readers(channel):
    for counts in ([0, 2, 2, 3], [0, 1]):
        leases = Leases("first")
        leases.take()
        for count in counts:
            leases.report({channel.pk: Status(reconnects=count)})
    assert Channel.objects.get().reconnects == 4
