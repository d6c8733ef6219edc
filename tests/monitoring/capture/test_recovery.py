from itertools import cycle, islice

import pytest

from tests.monitoring.capture.drill import SONG_S, drill

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with drill(tmp_path_factory.mktemp("drill"), outage_s=15) as run:
        yield run


def test_every_frame_is_stored_once(run):
    assert run.rig.gaps("relay", run.air.start_s) == []
    stored = run.rig.stored_frames("relay")
    before_stop = run.air.count_at(run.stopped_s - 1)
    assert stored[:before_stop] == list(islice(cycle(run.air.packets), before_stop))
    # Two machines have no bytes in common to go by, so their seams are as good as the clock.
    heard_s = run.rig.jobs("relay")[-1][1] - run.air.start_s
    assert heard_s > run.air.duration_s - 3
    assert len(stored) == pytest.approx(run.air.count_at(heard_s), abs=30)


def test_every_song_is_one_play_on_the_clock(run):
    assert run.heard == [
        (name, pytest.approx(start_s, abs=2), pytest.approx(start_s + SONG_S, abs=2))
        for name, start_s in run.plays
    ]


def test_air_heard_while_the_database_was_away_is_kept(run):
    start_s, end_s, *_ = run.rig.jobs("bare")[0]
    assert start_s - run.air.start_s < run.outage_from_s
    assert end_s - run.air.start_s > run.outage_to_s


def test_a_second_machine_leaves_held_channels_alone_even_after_the_outage(run):
    assert "The database is back" in run.other_log
    assert "reader started" not in run.other_log


def test_a_second_machine_takes_over_free_channels(run):
    assert run.second_owner.startswith("other ")


def test_without_a_burst_each_stop_is_a_gap_from_the_moment_it_happened(run):
    killed, stopped, *_ = run.rig.gaps("bare", run.air.start_s)
    assert (killed[0], killed[2]) == (
        pytest.approx(run.killed_s, abs=1.5),
        "Capture was interrupted.",
    )
    assert stopped[2] == "Capture was stopped."
    assert stopped[0] == pytest.approx(run.stored_at_stop_s)
    assert run.stored_at_stop_s > run.stopped_s - 1
