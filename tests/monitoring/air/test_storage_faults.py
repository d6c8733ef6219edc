"""Files are away for a while, or lost for good, when air is matched or searched."""

import errno
import shutil
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.utils import timezone

from catalog.models import Master, Revision
from monitoring.air.coverage import channel_coverage
from monitoring.air.live import close_job
from monitoring.air.recordings import submit_recording
from monitoring.air.storage_faults import StorageAwayError
from monitoring.capture.logger_files import LoggerFileAwayError
from monitoring.capture.spool import LoggerFile
from monitoring.capture.storing import store_item
from monitoring.channels.editing import change_channel
from monitoring.health.alerts import check_health
from monitoring.matching.live import match_channel
from monitoring.matching.lost_masters import recover_masters
from monitoring.matching.passed_over import retry_returned_files
from monitoring.matching.past_air import search_past_air, unsearched_blocks
from monitoring.matching.recording import match_recording
from monitoring.matching.resuming import retry_set_aside
from monitoring.models import Alert, FingerprintBlock, PassedOver, Segment
from monitoring.repeats.finding import take_turn
from portal.storage.errors import StorageError
from tests.damage import change, lose, zero
from tests.monitoring.studio import START, TRUTH, about, at, live_job, stored_plays


@contextmanager
def away(*paths):
    """A folder is left empty, as a mount point is."""
    for path in paths:
        if path.rename(path.with_name(f"{path.name}-away")).is_dir():
            path.mkdir()
    yield
    for path in paths:
        shutil.rmtree(path, ignore_errors=True)
        path.with_name(f"{path.name}-away").rename(path)


def open_alerts():
    check_health()
    ongoing = Alert.objects.filter(closed_at=None).exclude(kind="disk")
    return dict(ongoing.values_list("kind", "detail"))


def store_live_air(studio, channel):
    job = live_job(channel)
    segments = list(studio.segments(job, 0, 84))
    close_job(job, "stopped")
    return segments


def block_paths(home):
    return [home / "files" / block.file.name for block in FingerprintBlock.objects.order_by("pk")]


def test_the_searches_wait_for_a_storage_that_is_away(studio, channel, home, run_tasks):
    studio.scan(channel, 0, 84)
    studio.register("Harbour")
    with away(home / "files"):
        for search in (search_past_air, take_turn):
            with pytest.raises(StorageAwayError):
                search()
        assert list(open_alerts()) == ["storage"]
    assert not FingerprintBlock.objects.filter(searched_for_repeats=True).exists()
    run_tasks()
    assert (stored_plays(), open_alerts()) == (about(TRUTH[:1]), {})


def test_matching_waits_for_a_storage_that_is_away(studio, songs, channel, home, run_tasks):
    store_live_air(studio, channel)
    with studio.recording(0, 84).open("rb") as file:
        job = submit_recording(None, channel, file, "later.wav", at(1000))
    with away(home / "files"):
        for task, argument in ((match_channel, channel.pk), (match_recording, job.pk)):
            with pytest.raises(StorageAwayError):
                task(argument)
    assert set(Segment.objects.values_list("stage", flat=True)) == {Segment.Stage.WAITING}
    run_tasks()
    assert len(stored_plays()) == 2


def test_a_storage_that_never_returns_is_waited_for_a_day(studio, channel, home):
    store_live_air(studio, channel)
    shutil.rmtree(home / "files")
    open_alerts()
    Alert.objects.update(opened_at=timezone.now() - timedelta(hours=25))
    match_channel(channel.pk)
    assert set(Segment.objects.values_list("stage", flat=True)) == {Segment.Stage.SET_ASIDE}


def test_a_read_that_fails_once_marks_no_air(studio, songs, channel, monkeypatch):
    store_live_air(studio, channel)
    faults, open_file = [OSError(errno.EIO, "Input/output error")], default_storage.open

    def open_flakily(name, *arguments):
        if name.startswith("air/") and faults:
            raise faults.pop()
        return open_file(name, *arguments)

    monkeypatch.setattr(default_storage, "open", open_flakily)
    with pytest.raises(StorageError):
        match_channel(channel.pk)
    match_channel(channel.pk)
    assert channel_coverage(channel, at(0), at(84)).unmonitored_s == 0


@pytest.mark.parametrize("kind", ["live", "recording"])
def test_lost_and_damaged_blocks_are_made_again_from_their_audio(
    studio, channel, home, run_tasks, kind
):
    store_live_air(studio, channel) if kind == "live" else studio.scan(channel, 0, 84)
    run_tasks()
    first, second = block_paths(home)
    first.unlink()
    second.write_bytes(bytes(100))
    studio.register("Harbour")
    run_tasks()
    assert (stored_plays(), open_alerts()) == (about(TRUTH[:1]), {})
    assert sorted((home / "files/blocks").rglob("*.fp")) == block_paths(home)


def test_a_block_without_audio_is_searched_when_it_is_back(studio, channel, home, run_tasks):
    studio.scan(channel, 0, 40)
    Segment.objects.all().delete()
    with away(*block_paths(home)):
        studio.register("Harbour")
        take_turn()
        retry_returned_files()
        run_tasks()
        assert stored_plays() == []
        assert "40 s of air was left out" in open_alerts()["passed_over"]
        assert not FingerprintBlock.objects.get().searched_for_repeats
    retry_returned_files()
    run_tasks()
    assert (stored_plays(), open_alerts()) == (about([("Harbour", 8, 40)]), {})
    assert FingerprintBlock.objects.get().searched_for_repeats


def test_a_block_lost_for_good_is_shown_until_it_expires(
    studio, channel, home, run_tasks, client, operator, mailoutbox
):
    studio.scan(channel, 0, 40)
    Segment.objects.all().delete()
    block_paths(home)[0].write_bytes(b"")
    studio.register("Harbour")
    run_tasks()
    assert not unsearched_blocks().exists()
    assert "its file is damaged" in open_alerts()["passed_over"]
    client.force_login(operator)
    page = client.post(f"/channels/{channel.pk}/passed-over/", follow=True)
    assert "Being tried again" in page.text
    run_tasks()
    assert not PassedOver.objects.get().is_due

    call_command("channel", "dismiss", channel.name)
    retry_set_aside()
    run_tasks()
    assert open_alerts() == {}
    assert not [mail for mail in mailoutbox if "Recovered" in mail.subject]
    FingerprintBlock.objects.update(file="")
    retry_returned_files()
    assert not PassedOver.objects.exists()


def test_audio_that_returns_is_matched_unasked(studio, songs, channel, home, run_tasks):
    segment = store_live_air(studio, channel)[2]
    with studio.recording(0, 84).open("rb") as file:
        job = submit_recording(None, channel, file, "later.wav", at(1000))
    with away(*(home / "files" / each.file.name for each in (segment, job.segments.get()))):
        run_tasks()
        assert channel_coverage(channel, at(0), at(1084)).heard_s == 72
    retry_returned_files()
    run_tasks()
    assert channel_coverage(channel, at(0), at(1084)).heard_s == 2 * 84
    assert (len(stored_plays()), open_alerts()) == (2, {})


def test_a_run_of_damaged_segments_holds_up_no_channel(studio, channel, run_tasks, monkeypatch):
    monkeypatch.setattr("monitoring.matching.live.MOST_SET_ASIDE", 1)
    for segment in store_live_air(studio, channel)[:3]:
        zero(segment.file.name)
    run_tasks()
    assert channel_coverage(channel, at(0), at(84)).heard_s == 48
    retry_returned_files()
    assert list(PassedOver.objects.values_list("is_due", flat=True)) == [False] * 3


def test_no_block_is_made_from_damaged_audio_until_that_is_given_again(studio, channel, run_tasks):
    studio.scan(channel, 0, 40)
    lose(FingerprintBlock.objects.get().file.name)
    change(Segment.objects.get().file.name)
    studio.register("Harbour")
    run_tasks()
    assert (stored_plays(), list(open_alerts())) == ([], ["passed_over"])
    studio.scan(channel, 0, 40)
    run_tasks()
    assert (stored_plays(), open_alerts()) == (about([("Harbour", 8, 40)]), {})


def test_a_published_method_makes_up_for_a_master_whose_audio_was_lost(
    studio, songs, channel, home, run_tasks
):
    with away(home / "files" / Master.objects.get(song=songs["Harbour"]).file.name):
        change_channel(None, channel, method="mfcc")
        studio.scan(channel, 0, 84)
        recover_masters()
        run_tasks()
        assert (stored_plays(), list(open_alerts())) == ([], ["lost_masters"])
    recover_masters()
    run_tasks()
    assert (stored_plays(), open_alerts()) == (about(TRUTH[:1]), {})


def test_air_that_was_matched_without_a_lost_master_is_searched_when_it_is_back(
    studio, songs, channel, home, run_tasks
):
    master = Master.objects.get(song=songs["Harbour"])
    with away(home / "files" / master.file.name, home / "files" / master.fingerprint.name):
        shutil.rmtree(home / "index")
        Revision.advance()
        studio.scan(channel, 0, 84)
        recover_masters()
        run_tasks()
        assert stored_plays() == []
        assert "harbour.flac" in open_alerts()["lost_masters"]
    recover_masters()
    run_tasks()
    assert (stored_plays(), open_alerts()) == (about(TRUTH[:1]), {})


def test_a_loggers_file_on_a_share_that_is_away_is_stored_later(studio, channel, tmp_path):
    (share := tmp_path / "share").mkdir()
    path = shutil.copy(studio.recording(0, 40), share)
    item = LoggerFile(0, str(path), START.isoformat())
    with away(share), pytest.raises(LoggerFileAwayError):
        store_item(channel.pk, item)
    assert channel.jobs.get().outcome == "failed"
    store_item(channel.pk, item)
    assert channel.jobs.get().outcome == "open"
