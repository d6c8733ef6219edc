from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from catalog.models import Song
from catalog.songs.editing import save_song
from catalog.songs.merging import merge_songs
from monitoring.models import CatalogueRevision, FingerprintBlock
from monitoring.plays.verdicts import judge_play
from reports.compliance.findings import findings_for
from tests.monitoring.studio import START, Studio


@pytest.mark.parametrize("ahead_s", [0, 185, -420])
def test_each_of_the_five_findings(air, ahead_s):
    low, rising = air.song("Low Pass"), air.song("Rising Edge")
    air.monitored("06:00", "06:30")
    for song, time in [(air.ours, "06:01:00"), (air.theirs, "06:05:00"), (low, "06:09:00")]:
        air.aired(song, time)
    air.log(
        ("06:01:00", "CARRIER WAVE (Radio Edit)", "The Band"),
        ("06:05:00", air.theirs),
        ("06:13:00", rising),
        ("06:17:00", "White Noise", "Nobody"),
        ("06:40:00", rising),
        ahead_s=ahead_s + 1,
    )
    assert air.kinds() == [
        ("06:01", "Carrier Wave", "matched"),
        ("06:05", "Duty Cycle", "matched"),
        ("06:09", "Low Pass", "unreported"),
        ("06:13", "Rising Edge", "not_heard"),
        ("06:17", "White Noise", "unregistered"),
        ("06:40", "Rising Edge", "not_monitored"),
    ]
    assert air.findings()[0].clock_offset_s == ahead_s + 1


def test_only_music_on_a_logged_day_can_be_unreported(air):
    air.log(("12:00:01", "Talk", ""))
    air.aired(air.song("Ident", kind="jingle"), "13:00")
    air.aired(air.ours, "14:00", status="review")
    air.aired(air.ours, "23:55")
    air.aired(air.ours, "2025-03-15 00:05")
    air.aired(air.ours, "15:00", channel=air.london)
    assert air.kinds()[1:] == [("23:55", "Carrier Wave", "unreported")]


@pytest.mark.parametrize("midnight", ["06:30", "00:00"], ids=["utc", "local"])
def test_an_entry_and_its_play_may_lie_on_two_days(air, midnight):
    before = str(air.at(midnight).replace(tzinfo=None) - timedelta(seconds=50))
    air.aired(air.ours, before)
    air.log((before, air.ours), ahead_s=120)
    assert [each.kind for each in air.findings()] == ["matched"]


def test_findings_follow_coverage_plays_and_verdicts(air):
    air.log(("06:00:01", air.ours))
    [first] = air.findings()

    def now():
        [finding] = air.findings()
        assert finding.pk == first.pk
        return finding.kind, finding.reason

    assert now() == ("not_monitored", "no_air")
    air.monitored("05:00", "07:00")
    assert now() == ("not_heard", "")
    play = air.aired(air.ours, "06:00:05", status="review")
    assert now() == ("matched", "in_review")
    judge_play(None, play, "rejected")
    assert now() == ("not_heard", "")
    judge_play(None, play, "accepted")
    assert now() == ("matched", "")
    play.delete()
    assert air.kinds() == [("06:00", "Carrier Wave", "not_heard")]


def test_an_entry_joins_its_airing_on_whichever_channel_it_was_heard(air):
    air.log(("06:00:01", air.ours))
    assert air.kinds() == [("06:00", "Carrier Wave", "not_monitored")]
    web = air.yangon.station.channels.create(name="Web")

    late = air.aired(air.ours, "06:00:25", channel=web)
    assert [(each.kind, each.play) for each in air.findings()] == [("matched", late)]

    lead = air.aired(air.ours, "06:00:00")
    assert [(each.kind, each.play) for each in air.findings()] == [("matched", lead)]


def test_findings_follow_the_catalogue(air):
    air.monitored("05:00", "07:00")
    air.log(("06:00:01", "Static Bloom", "Band"))

    def now():
        return [(each.kind, each.reason) for each in air.findings()]

    song = air.song("Working Title", has_master=False)
    assert now() == [("unregistered", "")]
    save_song(None, song, {"title": "Static Bloom"})
    assert now() == [("not_monitored", "no_master")]
    air.add_master(song)
    assert now() == [("not_heard", "")]
    air.aired(air.ours, "06:00:03")
    assert now() == [("not_heard", ""), ("unreported", "")]
    merge_songs(None, Song.objects.get(pk=song.pk), air.ours)
    assert now() == [("matched", "")]


def test_a_song_is_not_missed_in_air_that_was_never_searched_for_it(air):
    start, end = air.at("06:00"), air.at("06:01")
    job = air.here.jobs.create(start=start, end=end)
    job.blocks.create(channel=air.here, start=start, end=end, file="a.fp", format_version=1)
    air.monitored("05:00", "07:00")
    CatalogueRevision.objects.update_or_create(pk=1, defaults={"number": 1})
    air.log(("06:00:01", air.song("Latecomer")), ("06:00:30", air.ours))
    assert [each.reason for each in air.findings()] == ["not_searched", ""]
    FingerprintBlock.objects.update(catalogue_revision=1)
    assert [each.kind for each in air.findings()] == ["not_heard", "not_heard"]


def test_the_air_tells_which_of_a_repeated_hour_was_meant(air):
    air.here = air.london
    air.monitored("2025-10-25 23:00Z", "2025-10-26 03:00Z")
    plays = [
        air.aired(air.ours, "2025-10-26 00:10:01Z"),
        air.aired(air.ours, "2025-10-26 01:10:01Z"),
        air.aired(air.theirs, "2025-10-26 01:30:01Z"),
    ]
    twice = [("2025-10-26 01:10:01", air.ours)] * 2
    air.log(*twice, ("2025-10-26 01:30:01", air.theirs))
    assert [(each.kind, each.play) for each in air.findings()] == [("matched", p) for p in plays]


@pytest.mark.parametrize("clock_changed", [True, False])
def test_a_log_is_followed_across_the_skipped_hour(air, clock_changed):
    air.here = air.london
    entries = []
    for number in range(12):
        start = air.at("2025-03-30 00:00:01Z") + timedelta(minutes=15 * number)
        song = air.song(f"Study {number}")
        air.play(song, air.here, start)
        shown = start.astimezone(air.here.zone) if clock_changed else start
        entries.append((f"{shown:%Y-%m-%d %H:%M:%S}", song))
    air.log(*entries)
    assert [each.kind for each in air.findings()] == ["matched"] * 12


def test_a_row_repeated_within_a_minute_counts_twice_only_if_heard_twice(air):
    spot = air.song("Soda", kind="advert", duration_s=15)
    air.monitored("05:00", "07:00")
    air.aired(spot, "06:00:10", 15)
    air.log(("06:00", spot), ("06:00", spot))
    assert [each.kind for each in air.findings()] == ["matched"]
    air.aired(spot, "06:00:40", 15)
    assert [each.kind for each in air.findings()] == ["matched", "matched"]


def test_findings_that_stand_are_not_written_again(air):
    air.aired(air.ours, "06:00")
    air.log(("06:00:01", air.ours))
    air.findings()
    air.aired(air.ours, "2025-03-15 06:00")
    with CaptureQueriesContext(connection) as queries:
        assert len(findings_for(air.station)) == 1
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    assert not findings_for(air.rival) and not findings_for(air.label)


def test_a_log_is_checked_against_recognised_audio_and_a_later_master(air, tmp_path, run_tasks):
    studio = Studio(tmp_path)
    air.ours.masters.model.objects.all().delete()  # the scene's have no sound
    studio.register("Harbour")
    studio.scan(air.here)
    times = [(START + timedelta(seconds=s)).astimezone(air.here.zone) for s in (8, 87)]
    names = [("Harbour", "Harbour Band"), ("Monsoon", "Monsoon Band")]
    air.log(*((str(time), *name) for time, name in zip(times, names, strict=True)), ahead_s=240)
    assert [each.kind for each in air.findings()] == ["matched", "unregistered"]
    studio.register("Monsoon")
    run_tasks()
    assert [each.kind for each in air.findings()] == ["matched", "matched"]
    assert air.findings()[0].clock_offset_s == pytest.approx(240, abs=2)


def test_an_entry_is_monitored_if_any_channel_of_its_station_was(air):
    spare = air.here.station.channels.create(name="Spare")
    air.log(("06:00:01", air.ours))
    assert [finding.kind for finding in air.findings()] == ["not_monitored"]
    start_s = int(air.at("06:00").timestamp())
    spare.spans.create(start_s=start_s, end_s=start_s + 600, silent=False)
    assert [finding.kind for finding in air.findings()] == ["not_heard"]
    spare.spans.update(start_s=start_s + 600, end_s=start_s + 1200)
    assert [finding.kind for finding in air.findings()] == ["not_monitored"]
