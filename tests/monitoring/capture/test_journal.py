import pytest

from monitoring.capture.journal import Journal
from monitoring.capture.packets import Arrival
from monitoring.capture.spool import Segment, Spool, read_item
from tests.monitoring.capture.test_clock import connection


def spooled_air(spool):
    items = [read_item(path) for path in spool.waiting()]
    segments = [item for item in items if isinstance(item, Segment)]
    return b"".join(
        one.audio[one.lead_in_bytes :][: round(one.duration_s * 40) * 100] for one in segments
    )


def sent(events):
    arrivals = [event for event in events if isinstance(event, Arrival)]
    return b"".join(packet.data for arrival in arrivals for packet in arrival.packets)


def killed_after(spool, events):
    journal = Journal(spool)
    for event in events:
        journal.record(event)
    journal.close()


@pytest.mark.parametrize("heard_s", [0, 1, 5, 13, 29])
def test_a_reader_killed_at_any_moment_loses_nothing(tmp_path, heard_s):
    spool, events = Spool(tmp_path), list(connection(100, 100 + heard_s, burst_s=4))[:-1]
    killed_after(spool, events)
    Journal(spool).close()
    assert spooled_air(spool) == sent(events)
    assert read_item(spool.waiting()[-1]).detail == "Capture was interrupted."


def test_the_next_reader_knows_what_the_last_one_heard(tmp_path):
    spool = Spool(tmp_path)
    killed_after(spool, list(connection(100, 117))[:-1])
    killed_after(spool, connection(120, 140, burst_s=15))
    assert spooled_air(spool) == sent(connection(100, 140))


def test_a_crash_while_replaying_doubles_nothing(tmp_path):
    spool, events = Spool(tmp_path), list(connection(100, 117))[:-1]
    killed_after(spool, events)
    before = (tmp_path / "journal").read_bytes()
    Journal(spool).close()
    (tmp_path / "journal").write_bytes(before)
    Journal(spool).close()
    assert spooled_air(spool) == sent(events)


def test_a_half_written_event_costs_only_itself(tmp_path):
    spool, events = Spool(tmp_path), list(connection(100, 108))[:-1]
    killed_after(spool, events)
    path = tmp_path / "journal"
    path.write_bytes(path.read_bytes()[:-200])
    Journal(spool).close()
    assert spooled_air(spool) == sent(events[:-1])


def test_capture_goes_on_after_a_damaged_journal(tmp_path, caplog):
    (tmp_path / "journal").write_bytes(bytes(100))
    killed_after(Spool(tmp_path), connection(100, 105))
    assert spooled_air(Spool(tmp_path)) == sent(connection(100, 105))
    assert "damaged" in caplog.text
