from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from unittest.mock import Mock

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.utils import timezone
from django_q.models import OrmQ

from monitoring.air.coverage import channel_coverage
from monitoring.air.live import close_job, store_segment
from monitoring.matching import blocks
from monitoring.matching.faults import UnmatchableAirError
from monitoring.matching.live import match_channel
from monitoring.matching.past_air import unsearched_blocks
from monitoring.matching.resuming import resume_channels, retry_set_aside
from monitoring.models import FingerprintBlock, Play, Segment
from monitoring.plays.on_air import now_playing
from portal.storage.errors import StorageError
from portal.storage.stored_files import replace_file
from tests.damage import contents, lose, zero
from tests.monitoring.studio import LENGTH_S, START, TRUTH, about, at, live_job, stored_plays


@pytest.fixture
def set_clock(monkeypatch):
    return lambda moment: monkeypatch.setattr(timezone, "now", lambda: moment)


def test_a_song_shows_within_30_s_and_is_final_within_90_s(
    studio, songs, channel, run_tasks, set_clock, home
):
    shown_s, final_s, edges, ids = {}, {}, {}, set()
    job = live_job(channel)
    set_clock(START)
    for segment in studio.segments(job, 0, LENGTH_S):
        now_s = (segment.end - START).total_seconds() + 2
        set_clock(at(now_s))
        run_tasks()
        playing = [play.song.title for play in now_playing(Play.objects.all())]
        assert len(playing) <= 1
        for title in playing:
            shown_s.setdefault(title, now_s)
        for play in Play.objects.all():
            ids.add(play.pk)
            if play.final:
                final_s.setdefault(play.song.title, now_s)
                assert edges.setdefault(play.pk, (play.start, play.end)) == (play.start, play.end)

    for title, start_s, end_s in TRUTH:
        assert start_s < shown_s[title] < start_s + 30
        assert end_s < final_s[title] < end_s + 90
    assert playing == []
    assert len(ids) == 2

    close_job(job, "stopped")
    run_tasks()
    assert stored_plays() == about(TRUTH)
    assert [block.provisional for block in job.blocks.all()] == [False] * 4
    assert len(list((home / "files/blocks").rglob("*.fp"))) == 4
    assert channel_coverage(channel, at(0), at(196)).unmonitored_s == 0


def test_a_backlog_gives_the_same_plays_and_takes_turns(studio, songs, channel, run_tasks):
    run_tasks()
    job = live_job(channel)
    list(studio.segments(job, 0, LENGTH_S))
    close_job(job, "stopped")
    connection.run_on_commit.clear()

    match_channel(channel.pk)
    assert job.blocks.count() == 3
    run_tasks()
    assert stored_plays() == about(TRUTH)
    assert not Segment.objects.exclude(stage=Segment.Stage.DONE).exists()


@pytest.mark.parametrize("gap_s", [0, 25])
def test_a_drop_in_mid_song_leaves_one_play(studio, songs, channel, run_tasks, gap_s):
    for start_s, end_s in [(0, 24.03), (24.03 + gap_s, 84)]:
        job = live_job(channel, at(start_s))
        for _segment in studio.segments(job, start_s, end_s):
            run_tasks()
        close_job(job, "lost", "connection reset")
        run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    assert channel_coverage(channel, at(0), at(84)).unmonitored_s == gap_s


def test_a_segment_stored_twice_is_kept_once(channel, home):
    job = live_job(channel)
    assert store_segment(job, b"1", ".mp3", START, 12) == store_segment(
        job, b"1", ".mp3", START, 12
    )
    assert len(list((home / "files").rglob("*.mp3"))) == 1
    job.refresh_from_db()
    assert job.end == at(12)


@pytest.mark.parametrize("harm", [lose, zero])
def test_an_unreadable_segment_is_a_gap_until_it_is_back(studio, songs, channel, run_tasks, harm):
    job = live_job(channel)
    segments = list(studio.segments(job, 0, 84))
    audio = contents(segments[2].file.name)
    harm(segments[2].file.name)
    close_job(job, "stopped")
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    coverage = channel_coverage(channel, at(0), at(84))
    assert (coverage.heard_s, coverage.silent_s, coverage.unmonitored_s) == (72, 0, 12)

    replace_file(segments[2].file.name, ContentFile(audio))
    retry_set_aside()
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    assert channel_coverage(channel, at(0), at(84)).heard_s == 84


def test_segments_whose_tasks_were_lost_are_picked_up(studio, songs, channel, run_tasks):
    list(studio.segments(live_job(channel), 0, 84))
    connection.run_on_commit.clear()
    OrmQ.objects.all().delete()
    Segment.objects.update(stored_at=timezone.now() - timedelta(minutes=5))
    resume_channels()
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    assert not FingerprintBlock.objects.filter(provisional=True).exists()


def test_the_last_play_of_a_stream_that_stops_becomes_final(
    studio, songs, channel, run_tasks, set_clock
):
    set_clock(at(38))
    list(studio.segments(live_job(channel), 0, 36))
    run_tasks()
    assert not Play.objects.get().final
    set_clock(at(100))
    resume_channels()
    assert Play.objects.get().final


@pytest.mark.django_db(transaction=True)
def test_workers_racing_on_a_channel_double_nothing(studio, songs, channel, home):
    def work(_):
        try:
            match_channel(channel.pk)
        finally:
            connection.close()

    job = live_job(channel)
    with ThreadPoolExecutor(3) as pool:
        tasks = [pool.submit(work, n) for _ in studio.segments(job, 0, 120) for n in range(2)]
        for task in tasks:
            task.result()
    match_channel(channel.pk)
    assert stored_plays() == about([TRUTH[0], ("Monsoon", TRUTH[1][1], 120)])
    assert job.blocks.count() == len(list((home / "files/blocks").rglob("*.fp"))) == 2


@pytest.fixture
def fail_at(monkeypatch):
    """`fail_at(30)`: the engine fails on any air that includes this second, until `fail_at()`."""
    seconds, match_block = [], blocks.match_block

    def fail(index, air, *context):
        if any(air.start_s <= at(second).timestamp() < air.end_s for second in seconds):
            raise IndexError("a fault of the engine")
        return match_block(index, air, *context)

    monkeypatch.setattr(blocks, "match_block", fail)
    return lambda *at_s: seconds.__setitem__(slice(None), at_s)


@pytest.mark.parametrize("keeps_up", [True, False])
def test_air_that_the_engine_fails_on_is_a_gap_until_it_is_mended(
    studio, songs, channel, run_tasks, fail_at, caplog, keeps_up
):
    fail_at(30)
    job = live_job(channel)
    for _segment in studio.segments(job, 0, 84):
        if keeps_up:
            run_tasks()
    close_job(job, "stopped")
    run_tasks()
    assert Segment.objects.exclude(stage=Segment.Stage.DONE).get().start == at(24)
    assert "is set aside" in caplog.text and "a fault of the engine" in caplog.text
    assert stored_plays() == about(TRUTH[:1])
    assert channel_coverage(channel, at(0), at(84)).unmonitored_s == 12

    fail_at()
    retry_set_aside()
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    assert channel_coverage(channel, at(0), at(84)).unmonitored_s == 0
    assert not job.blocks.filter(provisional=True).exists()


def test_an_engine_that_fails_on_everything_leaves_the_air_waiting(
    studio, channel, fail_at, monkeypatch
):
    monkeypatch.setattr("monitoring.matching.live.MOST_SET_ASIDE", 2)
    fail_at(*range(60))
    list(studio.segments(live_job(channel), 0, 60))
    with pytest.raises(UnmatchableAirError):
        match_channel(channel.pk)
    stages = list(Segment.objects.order_by("start").values_list("stage", flat=True))
    assert stages == [Segment.Stage.SET_ASIDE] * 2 + [Segment.Stage.WAITING] * 3


@pytest.mark.parametrize("outage", [StorageError, OperationalError, OSError])
def test_an_outage_sets_nothing_aside(studio, channel, monkeypatch, outage):
    list(studio.segments(live_job(channel), 0, 60))
    monkeypatch.setattr(default_storage, "save", Mock(side_effect=outage))
    with pytest.raises(outage):
        match_channel(channel.pk)
    assert not Segment.objects.exclude(stage=Segment.Stage.WAITING).exists()


def test_the_search_of_past_air_passes_over_a_block_that_the_engine_fails_on(
    studio, channel, run_tasks, fail_at
):
    studio.scan(channel)
    fail_at(190)
    studio.register("Harbour")
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    assert not unsearched_blocks().exists()
