import errno
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from monitoring import conf, disk, retention
from monitoring.coverage import channel_coverage
from monitoring.live import close_job
from monitoring.models import Clip, FingerprintBlock, Play, Segment
from monitoring.plays.update import update_plays
from monitoring.proof import clips
from tests.monitoring.studio import START, TRUTH, about, at, live_job, stored_plays


@pytest.fixture(autouse=True)
def roomy_disk(monkeypatch):
    monkeypatch.setattr(disk, "free_bytes", lambda: 10**12)


@pytest.fixture
def air(studio, songs, channel, run_tasks):
    """Fourteen segments, of which the second to the last hold plays."""
    job = live_job(channel)
    segments = list(studio.segments(job, 0, 168))
    close_job(job, "stopped")
    run_tasks()
    return segments


@pytest.fixture
def retain_after(monkeypatch, run_tasks, home):
    """Runs retention some days from now, and counts the files of each kind that are left."""
    now = timezone.now()

    def retain_after(days):
        monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=days))
        retention.apply_retention()
        run_tasks()
        kinds = ("air", "blocks", "clips")
        return [len(list((home / "files" / kind).rglob("*.*"))) for kind in kinds]

    return retain_after


def test_audio_then_blocks_then_clips_expire_and_plays_stay(air, channel, retain_after):
    assert retain_after(29) == [14, 3, 0]
    assert retain_after(31) == [0, 3, 2]
    assert retain_after(91) == [0, 0, 2]
    assert retain_after(401) == [0, 0, 0]
    update_plays(channel.pk, START.timestamp(), at(168).timestamp())
    assert stored_plays() == about(TRUTH)
    assert channel_coverage(channel, at(0), at(168)).heard_s == 168
    assert not FingerprintBlock.objects.exclude(file="").exists()


def test_a_clip_is_whole_although_its_air_expires_bit_by_bit(air, retain_after, monkeypatch):
    monkeypatch.setattr(retention, "BATCH", 1)
    retain_after(31)
    for play in Play.objects.all():
        seconds = play.clip.audio.size * 8 / clips.BIT_RATE
        assert seconds == pytest.approx(float(play.seconds) + 6, abs=0.5)


def test_a_play_in_review_keeps_its_clip_and_a_deleted_play_does_not(air, retain_after):
    retain_after(31)
    Play.objects.filter(song__title="Harbour").update(status="review")
    Play.objects.filter(song__title="Monsoon").delete()
    assert retain_after(32)[2] == 1
    assert retain_after(500)[2] == 1


def test_air_that_is_not_matched_yet_never_expires(studio, channel, monkeypatch):
    list(studio.segments(live_job(channel), 0, 24))
    Segment.objects.update(stored_at=START)
    monkeypatch.setattr(disk, "free_bytes", lambda: 0)
    retention.apply_retention()
    assert Segment.objects.count() == 2


def test_a_full_disk_loses_the_oldest_audio_and_no_more(air, retain_after, monkeypatch):
    def free_bytes():
        freed = sum(s.size_bytes for s in air if not default_storage.exists(s.file.name))
        return conf.MIN_FREE_BYTES - 2.5 * air[1].size_bytes + freed

    monkeypatch.setattr(disk, "free_bytes", free_bytes)
    retain_after(1)
    assert list(Segment.objects.order_by("start")) == air[3:]
    assert Clip.objects.get().play.song.title == "Harbour"


def test_with_no_room_for_clips_the_air_of_plays_is_kept(air, retain_after, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(disk, "free_bytes", lambda: 0)
    monkeypatch.setattr(clips, "_store", full)
    Play.objects.filter(song__title="Monsoon").delete()
    retain_after(1)
    assert list(Segment.objects.order_by("start")) == air[:7]
