"""Workers are real processes here, and really die."""

import ctypes
import faulthandler
import multiprocessing
import os
import resource
import signal
import time

import pytest
from django.db import connection

from monitoring import segments as stored_audio
from monitoring.coverage import channel_coverage
from monitoring.engine import recognise
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.live import close_job, retry_set_aside
from monitoring.matching.live import match_channel
from monitoring.matching.recording import match_recording
from monitoring.models import Clip, Play, Segment
from monitoring.proof.clips import cut_clip_of_play
from monitoring.proof.tape import Tape
from monitoring.recordings import submit_recording
from tests.monitoring.studio import START, TRUTH, about, at, live_job, stored_plays

pytestmark = pytest.mark.django_db(transaction=True)

CRASHED, KILLED, DONE = -signal.SIGSEGV, -signal.SIGKILL, 0


def crash(*_arguments):
    ctypes.string_at(0)


def be_killed():
    os.kill(os.getpid(), signal.SIGKILL)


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


def test_a_recording_that_crashes_its_worker_says_so_and_can_be_scanned_again(
    studio, songs, channel, monkeypatch
):
    with studio.recording(0, 84).open("rb") as file:
        job = submit_recording(None, channel, file, "morning.wav", START)
    with monkeypatch.context() as patch:
        patch.setattr(recognise, "match_block", crash)
        assert attempts(3, match_recording, job.pk) == [CRASHED, CRASHED, DONE]
    job.refresh_from_db()
    assert job.outcome == "failed"
    assert "Segmentation fault" in job.detail
    assert studio.scan(channel, 0, 84).outcome == "finished"
    assert stored_plays() == about(TRUTH[:1])
