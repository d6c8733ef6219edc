import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from unittest.mock import Mock

import numpy as np
import pytest
from django.db import connection
from django.utils import timezone

from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import RATE
from monitoring.air.backlog import unmatched_seconds
from monitoring.air.coverage import channel_coverage
from monitoring.air.recordings import resume_recordings, submit_recording
from monitoring.engine.errors import AudioError
from monitoring.matching.recording import match_recording
from monitoring.matching.scanning import scan_into_channel
from monitoring.models import AirSpan, CaptureJob, FingerprintBlock, Match, Play, Segment
from monitoring.plays.verdicts import judge_play
from tests.monitoring.studio import LENGTH_S, START, TRUTH, about, at, stored_plays


def submit(studio, channel):
    with studio.recording().open("rb") as file:
        return submit_recording(None, channel, file, "morning.wav", START)


def everything(home):
    tables = (CaptureJob, Segment, FingerprintBlock, Match, Play, AirSpan)
    return [list(table.objects.order_by("pk").values()) for table in tables], files(home)


def files(home, folder=""):
    return sorted(path for path in (home / "files" / folder).rglob("*") if path.is_file())


def test_tasks_turn_an_upload_into_blocks_matches_and_plays(studio, songs, channel, run_tasks):
    job = submit(studio, channel)
    assert stored_plays() == []
    assert unmatched_seconds(at(0), at(100), channel.station) == pytest.approx(100)

    run_tasks()

    job.refresh_from_db()
    assert (job.outcome, job.duration_s) == ("finished", pytest.approx(LENGTH_S, abs=0.01))
    assert job.blocks.count() == 4
    assert stored_plays() == about(TRUTH)
    first = Play.objects.earliest("start")
    assert (first.status, first.final, first.tempo) == ("accepted", True, pytest.approx(1.02, 0.01))
    assert first.ber < 0.35
    assert float(first.seconds) == pytest.approx((first.end - first.start).total_seconds())
    assert unmatched_seconds() == 0
    coverage = channel_coverage(channel, at(-60), at(240))
    assert coverage.unmonitored_s == 300 - 197
    assert coverage.silent_s == pytest.approx(20, abs=2)


def test_a_day_of_blocks_stays_under_60_mb(studio, channel):
    job = studio.scan(channel, 0, 170)
    assert sum(block.size_bytes for block in job.blocks.all()) / 170 * 86400 < 60e6


def test_scanning_or_matching_again_changes_nothing(studio, songs, channel, home):
    job = studio.scan(channel)
    before = everything(home)
    assert studio.scan(channel) == job
    match_recording(job.pk)
    assert everything(home) == before


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (0, 2, 1)])
def test_a_play_across_files_is_one_play_in_any_order(studio, songs, channel, order):
    # One cut in mid-song, and one that leaves too little of a song to be known by itself.
    parts = [(0, 40), (40, 155), (155, 190)]
    for number in order:
        studio.scan(channel, *parts[number])
    assert stored_plays() == about(TRUTH)
    assert channel_coverage(channel, at(0), at(190)).unmonitored_s == 0


@pytest.mark.parametrize("late_s", [0, 2.5])
def test_an_overlapping_recording_doubles_nothing(studio, songs, channel, late_s):
    studio.scan(channel, 0, 120)
    ids = list(Play.objects.order_by("start").values_list("pk", flat=True))
    studio.scan(channel, 5, 170, late_s)
    assert stored_plays() == about(TRUTH, edge_s=1.5 + late_s)
    assert list(Play.objects.order_by("start").values_list("pk", flat=True)) == ids
    assert channel_coverage(channel, at(0), at(170)).heard_s == 170


def test_a_verdict_holds_when_the_rest_of_the_play_arrives(studio, songs, channel, operator):
    studio.scan(channel, 40, 80)
    play = Play.objects.get()
    judge_play(operator, play, "rejected", "a trailer")
    studio.scan(channel, 0, 40)
    assert stored_plays() == about(TRUTH[:1])
    play.refresh_from_db()
    assert (play.status, play.verdict_by, play.verdict_note) == ("rejected", operator, "a trailer")


@pytest.mark.django_db(transaction=True)
def test_two_workers_on_one_recording_store_it_once(studio, songs, channel, home):
    job = submit(studio, channel)

    def work(_):
        try:
            match_recording(job.pk)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, range(2)))
    assert stored_plays() == about(TRUTH)
    assert job.blocks.count() == len(files(home, "blocks")) == 4


def test_an_interrupted_scan_is_finished_by_a_worker(studio, songs, channel, run_tasks):
    def interrupt(seconds):
        if FingerprintBlock.objects.count() == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        scan_into_channel(None, channel, studio.recording(), START, interrupt)
    resume_recordings()
    run_tasks()
    assert CaptureJob.objects.get().outcome == "open"  # it may still be running elsewhere

    CaptureJob.objects.update(touched_at=timezone.now() - timedelta(hours=1))
    resume_recordings()
    run_tasks()
    assert stored_plays() == about(TRUTH)
    assert FingerprintBlock.objects.count() == 4


def test_a_recording_that_the_engine_fails_on_says_so_and_can_be_scanned_again(
    studio, songs, channel, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr("monitoring.engine.recognise.match_block", lambda *args: 1 / 0)
        job = scan_into_channel(None, channel, studio.recording(), START)
    assert job.outcome == "failed"
    assert "the recogniser failed on it (ZeroDivisionError" in job.detail
    assert scan_into_channel(None, channel, studio.recording(), START).outcome == "finished"
    assert stored_plays() == about(TRUTH)


def test_a_long_error_is_cut_to_fit_the_job(studio, channel, monkeypatch):
    error = TypeError("no matching definition " * 100)
    monkeypatch.setattr("monitoring.engine.recognise.match_block", Mock(side_effect=error))
    job = studio.scan(channel, 0, 40)
    assert (job.outcome, len(job.detail)) == ("failed", 500)


def test_a_seam_that_the_engine_fails_on_leaves_no_recording_open(studio, channel, monkeypatch):
    studio.scan(channel, 0, 40)
    monkeypatch.setattr("monitoring.matching.blocks.match_block", lambda *args: 1 / 0)
    assert studio.scan(channel, 40, 80).outcome == "finished"


def test_a_cut_off_recording_keeps_what_it_holds(studio, songs, channel, tmp_path):
    whole = studio.recording().read_bytes()
    (cut := tmp_path / "cut.wav").write_bytes(whole[: len(whole) * 84 // 197])
    job = scan_into_channel(None, channel, cut, START)
    assert job.outcome == "failed"
    assert "cut off" in job.detail
    assert stored_plays() == about(TRUTH[:1])


def test_damage_is_not_monitored_and_shifts_nothing(studio, songs, channel, tmp_path):
    data = bytearray(studio.recording(suffix=".flac").read_bytes())
    middle = len(data) * 46 // 100
    data[middle : middle + len(data) // 60] = bytes(len(data) // 60)
    (damaged := tmp_path / "damaged.flac").write_bytes(data)
    job = scan_into_channel(None, channel, damaged, START)
    assert 2 < job.damaged_s < 8
    unmonitored_s = channel_coverage(channel, at(0), at(190)).unmonitored_s
    assert unmonitored_s == pytest.approx(job.damaged_s, abs=1)
    assert stored_plays()[-1][2] == pytest.approx(TRUTH[-1][2], abs=1.5)


@pytest.mark.parametrize("data", [b"", b"#EXTM3U\n/etc/hostname\n"])
def test_what_is_not_audio_is_refused_with_nothing_stored(channel, home, data):
    with pytest.raises(AudioError):
        submit_recording(None, channel, io.BytesIO(data), "air.mp3", START)
    assert not CaptureJob.objects.exists()
    assert files(home) == []


def test_a_play_under_a_voice_is_stored_as_background(studio, channel, songs, tmp_path):
    music, voice = studio.songs["Harbour"][10 * RATE : 40 * RATE], presenter(3, 30)
    buried = 0.3 * music + voice * (music.std() / voice.std())
    air = np.concatenate([buried, studio.songs["Monsoon"]])
    scan_into_channel(None, channel, write_audio(tmp_path / "air.wav", air), START)
    plays = Play.objects.order_by("start").values_list("song__title", "background")
    assert list(plays) == [("Harbour", True), ("Monsoon", False)]
