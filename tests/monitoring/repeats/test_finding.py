import io
import shutil
from datetime import timedelta

import pytest
import soundfile
from django.core.files.storage import default_storage
from django.utils import timezone

from catalog.ingest.run import ingest_paths
from monitoring.air.live import close_job, store_segment
from monitoring.air.storage_faults import StorageAwayError
from monitoring.channels.editing import add_channel
from monitoring.corrections.moving import move_recording
from monitoring.corrections.removing import remove_recording
from monitoring.matching.past_air import search_past_air
from monitoring.models import CaptureJob, Play, Segment
from monitoring.plays.verdicts import judge_play
from monitoring.repeats import regrouping, searching
from monitoring.repeats.finding import find_repeats, take_turn
from monitoring.repeats.lease import Lease, LeaseTakenError
from monitoring.repeats.models import Airing, Echo, Passage, Repeat, Search
from monitoring.repeats.naming import dismiss_repeat
from tests.monitoring.studio import START, at, live_job

pytestmark = pytest.mark.slow


def test_a_track_aired_three_times_is_one_repeat(repeat):
    assert (repeat.airing_count, repeat.station_count) == (3, 2)
    for day, airing in enumerate(repeat.airings.order_by("start")):
        start_s = (airing.start - START).total_seconds() - day * 86400
        assert start_s == pytest.approx(5, abs=1.5)
        assert airing.span.duration_s == pytest.approx(40 / (1 + 0.015 * day), abs=3)
    assert repeat.audio.size == pytest.approx(repeat.duration_s * 5000, rel=0.03)


@pytest.mark.parametrize("settled_at", [2, 8])
def test_a_repeat_keeps_its_number_as_it_airs_again(air, monkeypatch, settings, settled_at):
    monkeypatch.setattr(regrouping, "SETTLED_AIRINGS", settled_at)
    seen = []
    for day in range(3):
        air(day, "North", days=day)
        take_turn()
        seen.append(list(Repeat.objects.values_list("pk", "airing_count")))
        shutil.rmtree(settings.AIRTALLY_HOME / "index-passages")  # as on another machine
    number = seen[1][0][0]
    assert seen == [[], [(number, 2)], [(number, 3)]]
    assert Echo.objects.exists() == (settled_at == 8)


def test_a_simulcast_is_no_repeat_and_counts_once(air):
    air(0, "North", days=0)
    air(0, "North web", days=0, late_s=20, station="North")
    air(0, "Relay", days=0, late_s=2)
    take_turn()
    assert not Repeat.objects.exists()
    air(1, "South", days=1)
    take_turn()
    assert (Repeat.objects.get().airing_count, Airing.objects.count()) == (3, 4)


def test_tones_and_silence_are_no_repeats(air):
    for day in range(3):
        air("tones", "North", days=day)
    take_turn()
    assert not searching.waiting_blocks().exists()
    assert not Repeat.objects.exists()


def test_live_air_gives_its_stream_title_and_its_audio(air, show, run_tasks):
    samples, rate = soundfile.read(show(0))
    job = live_job(add_channel(None, "Live"))
    for first_s, title in zip(
        range(0, 60, 12), ["News", *["Band – Stranger"] * 3, ""], strict=True
    ):
        part, file = samples[first_s * rate :][: 12 * rate], io.BytesIO()
        soundfile.write(file, part, rate, format="WAV")
        store_segment(job, file.getvalue(), ".wav", at(first_s), len(part) / rate, 0, title)
    close_job(job, CaptureJob.Outcome.STOPPED)
    run_tasks()
    air(1, "South", days=1).segments.all().delete()
    take_turn()
    repeat = Repeat.objects.get()
    assert repeat.stream_title == "Band – Stranger"
    assert repeat.audio.size == pytest.approx(40 * 5000, rel=0.1)


def test_a_master_registered_later_takes_it_off_the_list(repeat, show, run_tasks):
    ingest_paths([show("master")], jobs=1)
    search_past_air()
    run_tasks()
    repeat.refresh_from_db()
    assert (repeat.state, repeat.song.title) == ("registered", "Stranger")
    for play in Play.objects.all():
        judge_play(None, play, "rejected")
    run_tasks()
    assert Repeat.objects.unknown().get() == repeat


def test_a_dismissed_repeat_stays_off_the_list(repeat, air):
    dismiss_repeat(None, repeat)
    air(3, "East", days=5)
    air(4, "East", days=6)
    take_turn()
    assert list(Repeat.objects.values_list("state", "airing_count")) == [("dismissed", 5)]


def test_a_search_that_dies_or_is_replaced_stores_nothing(air, monkeypatch):
    air(0, "North", days=0)
    air(1, "North", days=1)
    with monkeypatch.context() as patch:
        patch.setattr(searching, "regroup", lambda spans: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            take_turn()
    with Lease() as stalled:
        find_repeats()  # leaves the work to the first
        Search.objects.update(held_until=timezone.now())
        with Lease(), pytest.raises(LeaseTakenError):
            searching.search_batch(stalled)
    assert not Passage.objects.exists()
    find_repeats()
    assert Repeat.objects.get().airing_count == 2


def test_a_repeat_outlives_its_passages_and_goes_with_its_airings(
    repeat, air, monkeypatch, run_tasks
):
    monkeypatch.setattr("monitoring.conf.REPEAT_HOURS", 1 / 3600)
    air("tones", "North", days=4)
    take_turn()
    assert not Passage.objects.exists()
    air(1, "East", days=5)
    take_turn()
    assert Repeat.objects.get().airing_count == 4
    Airing.objects.update(found_at=timezone.now() - timedelta(days=91))
    take_turn()
    run_tasks()
    assert not Repeat.objects.exists()
    assert not default_storage.exists(repeat.audio.name)


def test_a_repeat_without_audio_gets_some_when_it_airs_again(air):
    air(0, "North", days=0)
    air(1, "North", days=1)
    Segment.objects.all().delete()
    take_turn()
    assert not Repeat.objects.get().audio
    air(2, "North", days=2)
    take_turn()
    assert Repeat.objects.get().audio


def test_a_repeat_does_not_give_up_its_audio_while_the_air_is_away(repeat, home):
    Repeat.objects.update(audio="", needs_audio=True)
    away = (home / "files/air").rename(home / "air-away")
    with pytest.raises(StorageAwayError):
        take_turn()
    away.rename(home / "files/air")
    take_turn()
    assert Repeat.objects.get().audio


def test_a_recording_takes_its_airings_of_a_repeat_with_it(repeat, run_tasks):
    first, second, third = CaptureJob.objects.order_by("pk")
    move_recording(None, third, third.channel, at(5 * 86400))
    remove_recording(None, first)
    run_tasks()
    assert not Repeat.objects.exists()

    take_turn()
    days = [
        (airing.start - START).days for airing in Repeat.objects.get().airings.order_by("start")
    ]
    assert days == [1, 5]

    remove_recording(None, second)
    run_tasks()
    take_turn()
    assert not Repeat.objects.exists()
