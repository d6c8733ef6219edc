import errno
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from monitoring import conf
from monitoring.air.coverage import channel_coverage
from monitoring.air.live import close_job
from monitoring.channels.editing import add_channel
from monitoring.health import disk
from monitoring.models import Clip, FingerprintBlock, Play, Segment
from monitoring.plays.update import update_plays
from monitoring.plays.verdicts import judge_play
from monitoring.proof import clips, retention
from portal.storage.stored_files import replace_file
from reports.claims import holds
from reports.claims.deciding import refuse_claim
from reports.claims.opening import claim_missed_play, object_to_play
from tests.damage import contents, lose, zero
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


def clipped():
    return sorted(Clip.objects.values_list("play__channel__name", "play__song__title"))


@pytest.fixture
def twins(air, studio, channel):
    """Harbour is also heard on the station's stream, eight seconds later."""
    stream = add_channel(None, "City web", station_name=channel.station.name)
    studio.scan(stream, 0, 84, late_s=8)
    return [("City FM", "Harbour"), ("City web", "Harbour")]


@pytest.mark.parametrize("claimant", ["station", "label"])
def test_an_objection_keeps_its_clips_until_a_month_after_the_decision(
    twins, channel, songs, retain_after, make_user, claimant
):
    group = channel.station if claimant == "station" else songs["Harbour"].label
    play = channel.plays.get(song=songs["Harbour"])
    claim = object_to_play(make_user("who@example.org", of=group), play, "It did not air.")
    assert not Clip.objects.exists()
    assert retain_after(500) == [0, 0, 2]
    assert clipped() == twins
    refuse_claim(None, claim, "It did.")
    assert retain_after(529) == [0, 0, 2]
    assert retain_after(531) == [0, 0, 0]


def test_a_play_in_review_keeps_its_twin_until_a_month_after_the_verdict(
    twins, channel, songs, retain_after
):
    channel.plays.filter(song=songs["Harbour"]).update(status="review")
    retain_after(500)
    assert clipped() == twins
    judge_play(None, channel.plays.get(status="review"), "rejected", "")
    assert retain_after(529)[2] == 2
    assert retain_after(531)[2] == 0


@pytest.mark.parametrize(("days", "free_bytes"), [(500, 10**12), (1, 0)], ids=["age", "full disk"])
def test_a_missed_play_keeps_the_air_around_it_and_holds_up_no_other(
    air, channel, songs, retain_after, make_user, monkeypatch, caplog, days, free_bytes
):
    monkeypatch.setattr(retention, "BATCH", 2)
    monkeypatch.setattr(holds, "NEARBY", timedelta(seconds=10))
    monkeypatch.setattr(disk, "free_bytes", lambda: free_bytes)
    label = make_user("label@example.org", of=songs["Monsoon"].label)
    claim = claim_missed_play(label, songs["Monsoon"], channel.station, at(15), Decimal(20), "On.")
    retain_after(days)
    assert list(Segment.objects.order_by("start")) == air[:4]  # from 5 s to 45 s
    assert FingerprintBlock.objects.earliest("start").file
    assert ("decide the open claims" in caplog.text) == (free_bytes == 0)
    refuse_claim(None, claim, "That is Harbour.")
    assert retain_after(days + 31)[0] == 0


@pytest.mark.parametrize("free_bytes", [10**12, 0])
def test_air_on_a_disk_that_is_not_mounted_gets_its_clips_when_it_is_back(
    air, retain_after, home, monkeypatch, free_bytes
):
    monkeypatch.setattr(disk, "free_bytes", lambda: free_bytes)
    (home / "files").rename(home / "away")
    retain_after(31)
    assert Segment.objects.count() == 14
    (home / "away").rename(home / "files")
    assert retain_after(32) == [0, 3, 2]


def test_audio_that_stays_lost_is_forgotten_a_month_late(air, retain_after):
    default_storage.delete(air[3].file.name)
    assert retain_after(59) == [6, 3, 2]
    assert list(Segment.objects.order_by("start")) == air[:7]  # all of Harbour
    assert retain_after(61) == [0, 3, 2]
    assert not Segment.objects.exists()


def test_a_segment_that_comes_back_late_makes_its_clip_whole(air, retain_after):
    play, name = Play.objects.earliest("start"), air[0].file.name
    whole, audio = contents(clips.clip_of(play).audio.name), contents(name)
    Clip.objects.all().delete()
    lose(name)
    retain_after(31)
    replace_file(name, ContentFile(audio))
    assert retain_after(32)[0] == 0
    assert contents(Clip.objects.get(play=play).audio.name) == whole


def test_a_damaged_clip_is_cut_again_before_its_air_goes(air, retain_after):
    play = Play.objects.earliest("start")
    zero(clips.clip_of(play).audio.name)
    assert retain_after(31) == [0, 3, 2]
    assert any(Clip.objects.get(play=play).audio.read())


def test_a_full_disk_spares_a_failed_recording_and_a_play_that_may_grow(
    air, studio, channel, retain_after, monkeypatch
):
    failed = studio.scan(channel, 170, 190)
    channel.jobs.filter(pk=failed.pk).update(outcome="failed")
    Play.objects.filter(song__title="Harbour").update(final=False)
    monkeypatch.setattr(disk, "free_bytes", lambda: 0)
    retain_after(1)
    assert list(Segment.objects.order_by("start")) == [*air[:7], failed.segments.get()]
