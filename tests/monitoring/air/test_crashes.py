"""Workers are real processes here, and really die."""

import ctypes
import faulthandler
import multiprocessing
import os
import resource
import signal
import time

import pytest
from django.core.management import call_command
from django.db import connection
from django_q.exceptions import TimeoutException

from monitoring.air import crash_notes, crashes
from monitoring.air import segments as stored_audio
from monitoring.air.coverage import channel_coverage
from monitoring.air.live import close_job
from monitoring.air.recordings import submit_recording
from monitoring.engine import recognise
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.health.alerts import check_health
from monitoring.matching import blocks, recording
from monitoring.matching.live import match_channel
from monitoring.matching.past_air import search_past_air
from monitoring.matching.recording import match_recording
from monitoring.matching.resuming import retry_set_aside
from monitoring.models import (
    Alert,
    CatalogueRevision,
    Clip,
    FingerprintBlock,
    PassedOver,
    Play,
    Segment,
)
from monitoring.proof.clips import cut_clip_of_play
from monitoring.proof.tape import Tape
from monitoring.repeats.clustering import listening
from monitoring.repeats.finding import take_turn
from monitoring.repeats.models import Search
from tests.monitoring.studio import START, TRUTH, about, at, live_job, stored_plays

pytestmark = pytest.mark.django_db(transaction=True)

CRASHED, KILLED, DONE = -signal.SIGSEGV, -signal.SIGKILL, 0


def crash(*_arguments):
    ctypes.string_at(0)


def be_killed():
    os.kill(os.getpid(), signal.SIGKILL)


def run_out_of_memory():
    raise MemoryError


def time_out():
    raise TimeoutException(1)


def hang():
    crash_notes.HANG_S, crash_notes.PROGRESS_NOTED_EVERY_S = 0.01, 0
    crashes.note_progress()
    time.sleep(600)


def in_a_worker(task, *arguments):
    """Gives its exit status."""

    def work():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        faulthandler.disable()  # pytest's
        task(*arguments)

    connection.close()
    worker = multiprocessing.get_context("fork").Process(target=work)
    worker.start()
    worker.join()
    return worker.exitcode


def attempts(count, task, *arguments):
    return [in_a_worker(task, *arguments) for _ in range(count)]


@pytest.fixture
def on_decoding(monkeypatch):
    def arrange(segment, end_process):
        def decode(file, on_damage=None):
            if file.name.endswith(segment.file.name):
                end_process()
            return stream_audio(file, on_damage)

        monkeypatch.setattr(stored_audio, "stream_audio", decode)

    return arrange


@pytest.fixture
def backlog(studio, songs, channel):
    """Seven segments of 12 s, which hold the first song."""
    job = live_job(channel)
    segments = list(studio.segments(job, 0, 84))
    close_job(job, "stopped")
    return segments


def unmonitored_s(channel):
    return channel_coverage(channel, at(0), at(84)).unmonitored_s


def test_a_segment_that_crashes_its_worker_is_a_gap_until_it_is_mended(
    backlog, channel, on_decoding, home
):
    on_decoding(backlog[2], crash)
    # Once in its block, and twice by itself.
    assert attempts(4, match_channel, channel.pk) == [CRASHED] * 3 + [DONE]
    aside = Segment.objects.exclude(stage=Segment.Stage.DONE).get()
    assert (aside, aside.stage) == (backlog[2], Segment.Stage.SET_ASIDE)
    assert (stored_plays(), unmonitored_s(channel)) == (about(TRUTH[:1]), 12)

    on_decoding(backlog[2], lambda: None)
    retry_set_aside()
    match_channel(channel.pk)
    assert (stored_plays(), unmonitored_s(channel)) == (about(TRUTH[:1]), 0)
    assert not list((home / "tmp").iterdir())


def test_a_segment_that_crashes_its_preview_is_not_decoded_again_in_its_block(
    studio, channel, on_decoding
):
    segments = studio.segments(live_job(channel), 0, 60)
    on_decoding(first := next(segments), crash)
    assert attempts(3, match_channel, channel.pk) == [CRASHED, CRASHED, DONE]
    list(segments)
    assert in_a_worker(match_channel, channel.pk) == DONE
    assert Segment.objects.exclude(stage=Segment.Stage.DONE).get() == first


@pytest.mark.parametrize(
    ("end_process", "statuses"), [(be_killed, [KILLED] * 5), (crash, [CRASHED] * 2)]
)
def test_kills_from_outside_and_chance_crashes_lose_no_air(
    backlog, channel, on_decoding, end_process, statuses
):
    on_decoding(backlog[2], end_process)
    assert attempts(len(statuses), match_channel, channel.pk) == statuses
    on_decoding(backlog[2], lambda: None)
    match_channel(channel.pk)
    assert (stored_plays(), unmonitored_s(channel)) == (about(TRUTH[:1]), 0)


def test_crashes_are_forgotten_after_a_day(studio, channel, on_decoding, home):
    on_decoding(next(studio.segments(live_job(channel), 0, 12)), crash)
    assert attempts(2, match_channel, channel.pk) == [CRASHED] * 2
    for note in (home / "tmp").iterdir():
        os.utime(note, (0, time.time() - 25 * 3600))
    assert in_a_worker(match_channel, channel.pk) == CRASHED
    assert len(list((home / "tmp").iterdir())) == 1


def test_air_is_matched_where_no_note_can_be_written(backlog, channel, home):
    (home / "tmp").touch()
    match_channel(channel.pk)
    assert unmonitored_s(channel) == 0


def test_a_clip_is_silent_where_a_segment_crashes_the_decoder(backlog, channel, on_decoding):
    match_channel(channel.pk)
    on_decoding(backlog[2], crash)
    assert attempts(3, cut_clip_of_play, Play.objects.get().pk) == [CRASHED, CRASHED, DONE]
    clip = Clip.objects.get()
    with clip.audio.open() as file:
        audio = Tape(stream_audio(file)).read((at(20) - clip.start).total_seconds(), 20)
    is_heard = [audio[second * RATE :][: 2 * RATE].std() > 0.001 for second in (1, 5, 13, 17)]
    assert is_heard == [True, False, False, True]  # the segment is from 4 to 16 s of these


def until_done(task, *arguments):
    """How many workers it costs."""
    for deaths in range(12):
        CatalogueRevision.objects.update(search_claimed_until=None)  # as 3 minutes later
        Search.objects.update(held_until=None)
        if in_a_worker(task, *arguments) == DONE:
            return deaths
    pytest.fail("the work never gets past the air")


@pytest.mark.parametrize(
    ("end_process", "deaths", "cause"),
    [
        (run_out_of_memory, 3, "ran out of memory"),
        (time_out, 3, "ran out of time"),
        (hang, 3, "hung"),
        (be_killed, 6, "was killed"),
    ],
)
def test_air_that_hangs_or_exhausts_its_worker_is_passed_over_with_an_alert(
    backlog, channel, on_decoding, end_process, deaths, cause, run_tasks, monkeypatch
):
    monkeypatch.setattr(crash_notes, "_memory_kills", lambda: 0)
    on_decoding(backlog[2], end_process)
    assert until_done(match_channel, channel.pk) == deaths
    assert (stored_plays(), unmonitored_s(channel)) == (about(TRUTH[:1]), 12)
    check_health()
    assert cause in Alert.objects.get(kind="passed_over").detail

    on_decoding(backlog[2], lambda: None)
    call_command("channel", "retry", channel.name)
    run_tasks()
    check_health()
    assert unmonitored_s(channel) == 0
    assert Alert.objects.get(kind="passed_over").closed_at


@pytest.mark.parametrize(("memory_kills", "lost_s"), [(0, 0), (1, 12)])
def test_a_cluster_that_is_killed_blames_air_only_if_the_kernel_lacked_memory(
    studio, channel, on_decoding, monkeypatch, memory_kills, lost_s
):
    job = live_job(channel)
    [segment] = studio.segments(job, 0, 12)
    close_job(job, "stopped")
    on_decoding(segment, be_killed)
    for start in range(7):
        monkeypatch.setattr(multiprocessing.current_process(), "authkey", os.urandom(32))
        monkeypatch.setattr(crash_notes, "_memory_kills", lambda start=start: start * memory_kills)
        in_a_worker(match_channel, channel.pk)
    on_decoding(segment, lambda: None)
    match_channel(channel.pk)
    assert channel_coverage(channel, at(0), at(12)).unmonitored_s == lost_s


def failing_at(second, end_process, function):
    """For one of the engine's functions that take an index and some air."""

    def fail(index, air, *context):
        if air.start_s <= at(second).timestamp() < air.end_s:
            end_process()
        return function(index, air, *context)

    return fail


@pytest.mark.parametrize("end_process", [crash, run_out_of_memory])
def test_a_recording_goes_on_behind_a_block_that_ends_its_worker(
    studio, songs, channel, monkeypatch, end_process
):
    with studio.recording().open("rb") as file:
        job = submit_recording(None, channel, file, "morning.wav", START)
    with monkeypatch.context() as patch:
        patch.setattr(recognise, "match_block", failing_at(0, end_process, recognise.match_block))
        assert until_done(match_recording, job.pk) == 2
    job.refresh_from_db()
    assert job.outcome == "failed"
    assert "59 s could not be matched" in job.detail
    assert stored_plays()[-1:] == about(TRUTH[1:])
    assert channel_coverage(channel, at(0), at(190)).unmonitored_s == 59

    assert studio.scan(channel).outcome == "finished"
    assert stored_plays() == about(TRUTH)
    assert not PassedOver.objects.exists()


def test_a_recording_that_crashes_the_decoder_keeps_the_air_before_that(
    studio, songs, channel, monkeypatch
):
    def decode(file, on_damage):
        samples = 0
        for chunk in stream_audio(file, on_damage):
            if (samples := samples + len(chunk)) > 150 * RATE:
                crash()
            yield chunk

    with studio.recording().open("rb") as file:
        job = submit_recording(None, channel, file, "morning.wav", START)
    monkeypatch.setattr(recording, "stream_audio", decode)
    assert until_done(match_recording, job.pk) == 2
    left = PassedOver.objects.get()
    assert "Segmentation fault" in left.cause
    assert [(time - START).seconds for time in (left.start, left.end)] == [118, 196]
    assert stored_plays()[:1] == about(TRUTH[:1])


def test_the_search_of_past_air_goes_on_behind_a_block_that_crashes_it(
    studio, channel, monkeypatch, run_tasks
):
    studio.scan(channel)
    studio.register("Monsoon")
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "match_block", failing_at(0, crash, blocks.match_block))
        assert until_done(search_past_air) == 2
    assert stored_plays() == about(TRUTH[1:])
    assert PassedOver.objects.get().start == START

    studio.register("Harbour")
    retry_set_aside()
    run_tasks()
    assert stored_plays() == about(TRUTH)
    assert not PassedOver.objects.exists()


def test_the_search_for_repeats_narrows_a_crash_down_to_its_block(studio, channel, monkeypatch):
    def splice(fingerprints, *where):
        if any(each.start_s <= at(90).timestamp() < each.end_s for each in fingerprints):
            crash()
        return true_splice(fingerprints, *where)

    studio.scan(channel, 0, 100)
    studio.scan(channel, 0, 40, late_s=1000)
    true_splice = listening.splice
    with monkeypatch.context() as patch:
        patch.setattr(listening, "splice", splice)
        assert until_done(take_turn) == 3
    searched = FingerprintBlock.objects.order_by("pk").values_list(
        "searched_for_repeats", flat=True
    )
    assert list(searched.all()) == [True, False, True]

    retry_set_aside()
    take_turn()
    assert all(searched.all())
