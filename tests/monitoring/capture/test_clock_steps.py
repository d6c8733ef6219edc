"""The machine's clock is set while capture runs. Each frame says which it is."""

import time
from datetime import UTC, timedelta
from itertools import pairwise

import pytest
from django.utils import timezone

from monitoring.air.coverage import Span, channel_coverage, record_spans
from monitoring.capture import machine_time
from monitoring.capture.journal import Journal
from monitoring.capture.leases import Leases
from monitoring.capture.packets import Arrival, Boot
from monitoring.capture.spool import ClockStep, Segment, Spool, read_item
from monitoring.capture.storing import store_item
from monitoring.health.alerts import check_health
from monitoring.models import Alert, Channel
from monitoring.plays.timeline import day_timeline
from monitoring.times import from_unix
from tests.monitoring.capture.test_clock import EPOCH_S, PER_S, connection, frame, frames
from tests.monitoring.capture.test_storing import piece


def off_by(error_s, events, boot="first"):
    """The events, on a machine whose clock is this far ahead."""
    return [
        event._replace(at_s=event.at_s + error_s, boot=boot and Boot(boot, error_s))
        if isinstance(event, Arrival)
        else event
        for event in events
    ]


def stepped_at(at_s, step_s, events, boot="first"):
    events = list(events)
    before = sum(getattr(event, "at_s", EPOCH_S + at_s) < EPOCH_S + at_s for event in events)
    return off_by(0, events[:before], boot) + off_by(step_s, events[before:], boot)


class Captured:
    """Each run is a reader process of its own, on the same spool."""

    def __init__(self, folder, *runs):
        spool = Spool(folder)
        for events in runs:
            journal = Journal(spool)
            for event in events:
                journal.record(event)
            journal.close()
        self.items = [read_item(path) for path in spool.waiting()]
        self.segments = [item for item in self.items if isinstance(item, Segment)]
        self.steps_s = [item.step_s for item in self.items if isinstance(item, ClockStep)]
        self.numbers = [
            int(segment.audio[segment.lead_in_bytes + index * 100 :][2:10])
            for segment in self.segments
            for index in range(round(segment.duration_s * PER_S))
        ]
        seams_s = (b.start_s - a.start_s - a.duration_s for a, b in pairwise(self.segments))
        self.jumps_s = [round(seam_s) for seam_s in seams_s if abs(seam_s) > 0.05]

    def store(self, channel):
        for item in self.items:
            store_item(channel.pk, item)
        return sum(channel.segments.values_list("duration_s", flat=True))


@pytest.mark.parametrize("step_s", [-590, -120, -20, -3, -1, 3, 120, 86400])
def test_a_step_while_connected_loses_no_frame(tmp_path, step_s):
    heard = Captured(tmp_path, stepped_at(150, step_s, connection(100, 200)))
    assert heard.numbers == frames(100, 200)
    assert heard.jumps_s == [step_s] * (step_s > 0)
    assert heard.steps_s == [step_s]


@pytest.mark.parametrize("variant", [0, 1], ids=["same bytes", "encoded for each listener"])
@pytest.mark.parametrize("step_s", [-120, -10, 10, 4000])
def test_a_burst_after_a_restart_and_a_step_is_counted_once(tmp_path, step_s, variant):
    second = connection(135, 160, burst_s=20, make=lambda number: frame(number, variant))
    heard = Captured(tmp_path, off_by(0, connection(100, 130)), off_by(step_s, second))
    assert len(heard.numbers) == pytest.approx(60 * PER_S, abs=4)
    assert len(heard.numbers) - len(set(heard.numbers)) <= 4
    assert heard.jumps_s == [step_s] * (step_s > 0)


def test_an_outage_beside_a_step_back_keeps_its_length(tmp_path):
    heard = Captured(tmp_path, off_by(0, connection(100, 130)) + off_by(-120, connection(170, 190)))
    assert heard.numbers == frames(100, 130) + frames(170, 190)
    assert heard.jumps_s == [40]


@pytest.mark.parametrize("earlier_boot", ["first", None], ids=["a reboot", "an upgrade"])
@pytest.mark.parametrize(("burst_s", "resumed_s", "jumps_s"), [(5, 165, [2]), (60, 130, [])])
def test_a_step_back_is_seen_without_the_uptime(
    tmp_path, earlier_boot, burst_s, resumed_s, jumps_s
):
    first = off_by(0, connection(100, 130), earlier_boot)
    heard = Captured(tmp_path, first, off_by(-120, connection(170, 200, burst_s), "second"))
    assert heard.numbers == frames(100, 130) + frames(resumed_s, 200)
    assert (heard.jumps_s, len(heard.steps_s)) == (jumps_s, 1)


def test_a_reboot_alone_is_no_step(tmp_path):
    after = [
        event._replace(boot=Boot("second", 5000)) if isinstance(event, Arrival) else event
        for event in connection(170, 190)
    ]
    heard = Captured(tmp_path, off_by(0, connection(100, 130)), after)
    assert (heard.jumps_s, heard.steps_s) == ([40], [])


def test_a_clock_that_is_set_back_and_put_right_leaves_no_gap(tmp_path):
    events = list(connection(100, 160))
    heard = Captured(tmp_path, stepped_at(110, -120, events[:100]) + off_by(0, events[100:]))
    assert (heard.numbers, heard.jumps_s) == (frames(100, 160), [])


def test_dates_are_eased_back_to_the_clock(tmp_path):
    heard = Captured(tmp_path, stepped_at(110, -2, connection(100, 2500, lump_s=1)))
    last = heard.segments[-1]
    assert last.start_s + last.duration_s == pytest.approx(EPOCH_S + 2498, abs=0.2)
    assert heard.jumps_s == []


def test_all_air_is_stored_and_the_operator_is_told_once(
    tmp_path, channel, operator, mailoutbox, monkeypatch
):
    heard = Captured(tmp_path, stepped_at(250, -120, connection(100, 371)))
    assert heard.store(channel) == heard.store(channel) == pytest.approx(271)
    assert channel.jobs.count() == 1
    check_health()
    [mail] = [mail for mail in mailoutbox if "clock" in mail.subject]
    assert "set back by 2 min. All air is kept" in mail.body

    later = timezone.now() + timedelta(hours=25)
    monkeypatch.setattr(timezone, "now", lambda: later)
    check_health()
    assert Alert.objects.get(kind="clock").closed_at


def test_air_whose_time_is_taken_after_a_large_step_is_a_gap(tmp_path, channel, monkeypatch):
    """A minute is heard on a clock that is 1,000 s fast, and its time later comes round again."""
    monkeypatch.setattr(timezone, "now", lambda: from_unix(EPOCH_S + 1200))
    heard = Captured(tmp_path, stepped_at(1160, -1000, connection(1100, 2200, lump_s=1)))
    record_spans(channel.pk, [Span(EPOCH_S + 160, EPOCH_S + 1200, False)])
    assert heard.numbers == frames(1100, 2200)  # the spool is in the order of the air
    assert heard.store(channel) == pytest.approx(1040, abs=1)
    channel.segments.update(stage=channel.segments.model.Stage.DONE)  # waiting air is no gap yet

    coverage = channel_coverage(channel, from_unix(EPOCH_S + 160), from_unix(EPOCH_S + 1200))
    assert coverage.unmonitored_s == pytest.approx(60, abs=1)
    day = from_unix(EPOCH_S).astimezone(channel.zone).date()
    gap = day_timeline(channel, day, with_faults=False).gaps[-1]
    assert gap.start.astimezone(UTC).timestamp() == pytest.approx(EPOCH_S + 1100, abs=1)
    assert "clock was set back" in gap.cause


def test_a_machine_that_takes_over_from_a_fast_one_records_what_it_loses(channel, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: from_unix(EPOCH_S + 15))
    store_item(channel.pk, piece(0, 60))
    store_item(channel.pk, piece(2, 12))
    doubled = channel.doubled_times.get()
    assert (doubled.start, doubled.end) == (from_unix(EPOCH_S + 2), from_unix(EPOCH_S + 14))
    assert "later than its own clock" in Alert.objects.get().detail


def test_readers_keep_a_steady_time_and_their_arrivals_show_the_step(monkeypatch):
    before = machine_time.by_wall_clock(Arrival(machine_time.steady_time_s(), []))
    true_time = time.time
    monkeypatch.setattr(time, "time", lambda: true_time() - 3600)
    assert machine_time.steady_time_s() >= before.at_s - 1
    after = machine_time.by_wall_clock(Arrival(machine_time.steady_time_s(), []))
    assert after.boot == (before.boot.id, pytest.approx(before.boot.at_s - 3600, abs=0.1))
    assert before.at_s - 3601 < after.at_s < time.time() + 1


def test_a_dead_machines_lease_is_taken_though_the_clock_was_set_back(channel, monkeypatch):
    expires_at = timezone.now() + timedelta(hours=1)
    Channel.objects.update(source="pipe:/radio", lease_owner="dead", lease_expires_at=expires_at)
    leases, later_s = Leases("alive"), time.monotonic() + 30
    assert leases.take() == {}
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    assert list(leases.take()) == [channel.pk]
