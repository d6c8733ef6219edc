"""The catalogue changes while air is being stored, and the database refuses the transaction."""

import pytest

from monitoring.air.live import close_job
from monitoring.matching import blocks
from monitoring.matching.live import match_channel
from monitoring.matching.past_air import search_past_air
from monitoring.models import FingerprintBlock, Match
from tests.monitoring.studio import TRUTH, about, live_job, stored_plays

pytestmark = pytest.mark.django_db(transaction=True)  # foreign keys are checked at the commit

GONE = 10**9


@pytest.fixture
def lose_master(monkeypatch):
    """`lose_master(2)`: the next two transactions with matches name a master that is gone."""
    update_plays = blocks.update_plays

    def arrange(times):
        left = iter(range(times))

        def update_and_lose(*where):
            update_plays(*where)
            if next(left, None) is not None:
                Match.objects.update(master=GONE)

        monkeypatch.setattr(blocks, "update_plays", update_and_lose)

    return arrange


def block_files(home):
    return len(list((home / "files/blocks").rglob("*.fp")))


def test_a_recording_is_finished_all_the_same(studio, songs, channel, lose_master, home):
    lose_master(2)
    assert studio.scan(channel, 0, 84).outcome == "finished"
    assert stored_plays() == about(TRUTH[:1])
    assert block_files(home) == FingerprintBlock.objects.count() == 2


def test_one_that_lasts_fails_the_recording(studio, songs, channel, lose_master, home):
    lose_master(100)
    job = studio.scan(channel, 0, 84)
    assert job.outcome == "failed"
    assert "IntegrityError" in job.detail
    assert block_files(home) == 0


def test_a_live_segment_is_not_set_aside(studio, songs, channel, lose_master):
    job = live_job(channel)
    list(studio.segments(job, 24, 36))
    close_job(job, "stopped")
    lose_master(1)
    match_channel(channel.pk)
    assert stored_plays() == about([("Harbour", 24, 36)])


def test_the_search_of_past_air_passes_over_no_block(studio, channel, lose_master):
    studio.scan(channel, 0, 40)
    lose_master(1)
    studio.register("Harbour")
    search_past_air()
    assert stored_plays() == about([("Harbour", 8, 40)])
