import random
import sqlite3
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest
from django.db import connection

from catalog.models import Song
from monitoring.airings.keeping import regroup_around, regroup_station
from monitoring.models import Channel, Play
from monitoring.moves.moving import move_channel, undo_move
from reports.airplay.counting import recounting, stretches
from reports.airplay.counting.days import pack_days, rank_all_songs
from reports.airplay.counting.marking import install_triggers
from reports.airplay.counting.recounting import recount, recount_briefly
from reports.airplay.models import CountedDay, CountedHour, CountedPlay, FirstPlay, Recount

# An hour before Yangon's midnight.
EVENING = datetime(2026, 3, 28, 16, 30, tzinfo=UTC)


def as_the_ledger_counts():
    return {
        (p.pk, p.song_id, p.channel.station_id, local.date(), local.hour, int(p.seconds * 1000))
        for p in Play.objects.counted().select_related("channel__station")
        for local in [p.local_start]
    }


def counted():
    recount()
    fields = ("play", "song", "station", "day", "hour", "duration_ms")
    return set(CountedPlay.objects.values_list(*fields))


def hours_of(rows):
    hours = {}
    for _play, _song, station, day, hour, duration_ms in rows:
        plays, total_ms = hours.get((station, day, hour), (0, 0))
        hours[station, day, hour] = plays + 1, total_ms + duration_ms
    return hours


def counted_hours():
    rows = CountedHour.objects.values_list("station", "day", "hour", "plays", "duration_ms")
    return {row[:3]: row[3:] for row in rows}


def ranking_of(rows):
    plays = Counter(row[1] for row in rows)
    return sorted(plays.items(), key=lambda pair: (-pair[1], pair[0])), len(plays)


def ranking(first_day=date(2026, 1, 1), last_day=date(2026, 12, 31), places=10):
    recount()
    return rank_all_songs(first_day, last_day, places)


def first_plays():
    return dict(FirstPlay.objects.values_list("song", "play"))


@pytest.mark.parametrize("batch", [2, 5000])
def test_counted_plays_follow_any_change_as_the_ledger_would(scene, monkeypatch, batch):
    monkeypatch.setattr(recounting, "MARKS_AT_ONCE", batch)
    stream = Channel.objects.create(name="Yangon stream", station=scene.yangon.station)
    channels, songs = [scene.yangon, stream, scene.london], [scene.ours, scene.theirs]
    chance, slots = random.Random(batch), list(range(12))

    def timed(slot):
        start = EVENING + timedelta(minutes=47 * slot, seconds=chance.uniform(0, 60))
        seconds = chance.randrange(5_000, 240_000) / 1000
        return {"start": start, "end": start + timedelta(seconds=seconds), "seconds": seconds}

    for _ in range(60):
        channel, slot = chance.choice(channels), chance.choice(slots)
        begins = EVENING + timedelta(minutes=47 * slot)
        there = Play.objects.filter(
            channel=channel, start__range=(begins, begins + timedelta(minutes=1))
        )
        if not there.exists():
            Play.objects.bulk_create(
                [Play(channel=channel, song=chance.choice(songs), **timed(slot))]
            )
        elif chance.random() < 0.2:
            there.delete()
        else:
            status = {"status": chance.choice(Play.Status.values)}
            there.update(**chance.choice([status, {"song": chance.choice(songs)}, timed(slot)]))
        regroup_station(channel.station_id)
        if chance.random() < 0.5:
            assert counted() == as_the_ledger_counts()
            assert counted_hours() == hours_of(as_the_ledger_counts())
            assert ranking() == ranking_of(as_the_ledger_counts())
            pack_days()
            latest_first = Play.objects.counted().order_by("-start")
            assert first_plays() == dict(latest_first.values_list("song", "pk"))
    assert 10 < len(counted()) < Play.objects.accepted().count()
    assert not Recount.objects.exists()


def test_a_copy_stands_in_when_a_long_play_is_rejected(scene):
    stream = Channel.objects.create(name="Yangon stream", station=scene.yangon.station)
    whole = scene.play(scene.ours, scene.yangon, "2026-03-02T10:05:00Z", 900)
    part = scene.play(scene.ours, stream, "2026-03-02T09:55:00Z", 700)
    assert {row[0] for row in counted()} == {whole.pk}

    Play.objects.filter(pk=whole.pk).update(status="rejected")
    regroup_around(whole)

    assert {row[0] for row in counted()} == {part.pk}


def test_a_play_that_moves_by_months_is_counted_once_at_every_step(scene, monkeypatch):
    monkeypatch.setattr(stretches, "MAX_STRETCHES", 1)
    play = scene.play(scene.ours, scene.london, "2026-01-02T10:00:00Z")
    recount()
    Play.objects.update(start="2026-03-02T10:00:00Z", end="2026-03-02T10:03:20Z")

    recount(date(2026, 3, 1), date(2026, 3, 31))
    assert [row.day for row in CountedPlay.objects.all()] == [date(2026, 3, 2)]
    assert counted() == as_the_ledger_counts()
    assert FirstPlay.objects.get(play=play).start.month == 3
    assert counted_hours() == hours_of(as_the_ledger_counts())


def test_counting_one_play_again_leaves_the_hours_around_it_whole(scene):
    # London's clocks go back at 01:00 UTC, so its hour from 01:00 is two hours long.
    night = datetime(2025, 10, 25, 17, 5, tzinfo=UTC)
    starts = [night + timedelta(minutes=20 * number) for number in range(48)]
    plays = [scene.play(scene.ours, scene.london, start) for start in starts]
    recount()
    assert counted_hours()[scene.london.station_id, date(2025, 10, 26), 1] == (6, 1_200_000)

    for play in plays[::5]:
        play.delete()
        recount()
        assert counted_hours() == hours_of(as_the_ledger_counts())


def test_a_new_time_zone_or_station_moves_the_counts(scene):
    scene.play(scene.ours, scene.yangon, "2026-03-02T20:00:00Z")
    scene.play(scene.ours, scene.london, "2026-03-02T20:00:10Z", 100)
    assert sorted(row[4] for row in counted()) == [2, 20]

    scene.yangon.station.timezone = "Asia/Tokyo"
    scene.yangon.station.save()
    assert sorted(row[4] for row in counted()) == [5, 20]

    moved = move_channel(None, scene.london, scene.yangon.station, datetime(2026, 3, 1, tzinfo=UTC))
    assert [row[4] for row in counted()] == [5]
    assert set(FirstPlay.objects.values_list("station", flat=True)) == {scene.yangon.station_id}
    assert counted_hours() == hours_of(as_the_ledger_counts())

    undo_move(None, moved)
    assert sorted(row[4] for row in counted()) == [5, 20]
    assert counted_hours() == hours_of(as_the_ledger_counts())


def test_songs_are_ranked_over_packed_days_and_others_alike(scene):
    third = scene.song("Sawtooth", scene.sine, scene.band)
    for day, songs in {2: [third, scene.theirs], 9: [third, scene.ours], 16: [third]}.items():
        for hour, song in enumerate(songs, 10):
            scene.play(song, scene.london, datetime(2026, 3, day, hour, tzinfo=UTC))
    recount()
    pack_days()
    scene.play(scene.theirs, scene.london, "2026-03-16T15:00:00Z")

    assert ranking(places=2) == ([(third.pk, 3), (scene.theirs.pk, 2)], 3)
    assert sorted(row.day.day for row in CountedDay.objects.all()) == [2, 9]
    tied = [(scene.ours.pk, 1), (scene.theirs.pk, 1)]
    assert ranking(date(2026, 3, 3)) == ([(third.pk, 2), *tied], 3)
    assert ranking(date(2026, 4, 1)) == ([], 0)


@pytest.mark.parametrize(
    ("zone", "start", "day"),
    [("Pacific/Kiritimati", "10:00", 3), ("Pacific/Pago_Pago", "10:55", 1)],
)
def test_a_packed_day_follows_a_change_in_any_zone(scene, zone, start, day):
    play = scene.play(scene.ours, scene.channel("Far FM", zone), f"2026-03-02T{start}:00Z")
    day = date(2026, 3, day)
    recount()
    pack_days()
    assert ranking(day, day) == ([(scene.ours.pk, 1)], 1)

    play.delete()

    assert ranking(day, day) == ([], 0)


def test_a_song_takes_its_counts_to_a_new_label_or_kind(scene):
    scene.play(scene.ours, scene.yangon, EVENING)
    recount()
    assert CountedPlay.objects.visible_to(scene.label).get().is_music

    Song.objects.filter(pk=scene.ours.pk).update(kind="jingle")
    recount()
    assert not CountedPlay.objects.get().is_music

    Song.objects.filter(pk=scene.ours.pk).update(label=None)
    recount()
    assert not CountedPlay.objects.visible_to(scene.label).exists()


def test_a_change_that_counts_for_nothing_leaves_no_mark(scene):
    scene.play(scene.ours, scene.yangon, EVENING)
    recount()

    Play.objects.update(final=False, ber=0.2)
    scene.yangon.station.save()
    scene.ours.save()

    assert not Recount.objects.exists()


def test_plays_that_were_written_without_the_triggers_are_found_at_migration(scene):
    table = " ON monitoring_play" * (connection.vendor == "postgresql")
    connection.cursor().execute(f"DROP TRIGGER airplay_mark_insert{table}")
    scene.play(scene.ours, scene.yangon, EVENING)
    assert not counted()

    install_triggers()

    assert len(counted()) == 1


def test_a_page_with_too_much_to_count_says_so_and_an_export_waits(scene, get, monkeypatch):
    monkeypatch.setattr(recounting, "MARKS_AT_ONCE", 1)
    monkeypatch.setattr(recounting, "PAGE_WAIT_S", 0)
    for day in range(2, 7):
        scene.play(scene.ours, scene.yangon, f"2026-03-0{day}T10:00:00Z")
    march = {"first_day": "2026-03-01", "last_day": "2026-03-31"}

    assert "still being counted" in get(scene.label, **march).text
    assert b"".join(get(scene.label, export="csv", **march)).count(b"Carrier Wave") == 5
    assert "still being counted" not in get(scene.label, **march).text


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite has a single writer")
@pytest.mark.django_db(transaction=True)
def test_a_page_does_not_wait_for_a_long_import(scene, monkeypatch):
    monkeypatch.setattr(recounting, "PAGE_WAIT_S", 0)
    scene.play(scene.ours, scene.yangon, EVENING)
    importer = sqlite3.connect(connection.settings_dict["NAME"])
    importer.execute("BEGIN IMMEDIATE")

    assert not recount_briefly()
    importer.close()
    assert recount_briefly()
    assert connection.cursor().execute("PRAGMA busy_timeout").fetchone() == (120_000,)
