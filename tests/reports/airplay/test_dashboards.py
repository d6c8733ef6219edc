import csv
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from catalog.models import Conflict, Holder, Master, Song
from monitoring.models import AirSpan, Channel, Play
from reports.airplay.health import stored
from reports.royalties.models import Tariff

pytestmark = pytest.mark.slow


def ago(**span):
    return timezone.now() - timedelta(**span)


def table(response, *columns):
    rows = csv.DictReader(b"".join(response).decode("utf-8-sig").splitlines())
    return [tuple(row[column] for column in columns) for row in rows]


def air_times(scene, song, day, times, channel=None):
    for hour in range(times):
        scene.play(song, channel or scene.london, f"{day}T{hour + 1:02}:00:00Z")


def test_a_week_that_is_not_over_is_compared_up_to_the_same_hour(scene, get):
    scene.play(scene.ours, scene.yangon, ago(days=2), 600)
    scene.play(scene.ours, scene.yangon, ago(days=7, minutes=5), 60)
    scene.play(scene.ours, scene.yangon, ago(days=9), 60)
    scene.play(scene.ours, scene.yangon, ago(days=7, minutes=-5), 60)
    tomorrow = (timezone.now() + timedelta(days=1)).date()

    page = get(scene.artist, first_day=tomorrow - timedelta(days=6), last_day=tomorrow).text

    assert "−1 on the week before" in page
    assert "+8 min on the week before" in page


def test_home_offers_each_plays_audio_and_marks_samples(scene, get):
    first = scene.play(scene.ours, scene.london, ago(days=40))
    scene.play(scene.ours, scene.london, ago(days=50), status="rejected")
    latest = scene.play(scene.ours, scene.yangon, ago(hours=1), origin="sample")

    page = get(scene.artist, "/")

    assert list(page.context["latest_plays"]) == [latest, first]
    assert list(page.context["first_plays"]) == [first]
    assert f"/plays/{first.pk}/proof/" in page.text
    assert "1 of these plays was not recognised from audio" in page.text
    assert table(get(scene.artist, "/first-plays/", export="csv"), "station") == [("London FM",)]
    assert table(get(scene.station, "/first-plays/", export="csv"), "station") == []


def test_on_air_shows_an_artist_their_song_and_the_operator_every_channel(scene, operator, get):
    now = timezone.now()
    listening = {"state": "listening", "lease_expires_at": now + timedelta(hours=1)}
    Channel.objects.update(source="https://radio.example.org/live", matched_until=now, **listening)
    Channel.objects.create(name="Zed", station=scene.london.station, source="https://example.org/")
    scene.play(scene.ours, scene.yangon, ago(seconds=80), 80, final=False)
    scene.play(scene.theirs, scene.london, ago(seconds=80), 80, final=False)

    artists, operators = (get(user, "/on-air/").text for user in (scene.artist, operator))

    assert "Carrier Wave" in artists and "1:20 so far" in artists
    assert "Duty Cycle" not in artists
    assert "2 of 3 live channels heard" in operators
    assert operators.index("Zed") < operators.index("Duty Cycle") < operators.index("Carrier Wave")


def test_the_chart_shows_how_each_song_has_moved(scene, get):
    faller, fresh, back = (scene.song(t, scene.sine, scene.band) for t in ("Fall", "Fresh", "Old"))
    advert = scene.song("Soda", scene.sine, scene.band, kind="advert")
    air_times(scene, back, "2026-01-05", 1)
    for song, times in [(faller, 3), (scene.ours, 1), (advert, 5)]:
        air_times(scene, song, "2026-03-01", times)
    for song, times in [(scene.ours, 3), (fresh, 2), (faller, 2), (back, 1), (advert, 9)]:
        air_times(scene, song, "2026-03-08", times)
    air_times(scene, scene.theirs, "2026-03-04", 8)
    scene.play(scene.ours, scene.yangon, "2026-03-01T17:30:00Z")  # Monday has begun there
    scene.play(scene.ours, scene.yangon, "2026-03-08T17:30:00Z")  # and so has the next

    export = get(scene.label, "/chart/", week="2026-03-04", export="csv")

    assert table(export, "position", "movement", "title", "plays", "last_plays", "stations") == [
        ("1", "Up 1", "Carrier Wave", "4", "1", "2"),
        ("2", "Down 1", "Fall", "2", "3", "1"),
        ("2", "New", "Fresh", "2", "0", "1"),
        ("4", "Back", "Old", "1", "0", "1"),
    ]
    found = get(scene.label, "/chart/", week="2026-03-04", q="fall")
    assert [song.title for song in found.context["listing"].page] == ["Fall"]
    assert "▼ 1" in found.text


@pytest.mark.parametrize("week", ["soon", "0001-01-01", "9999-12-31"])
def test_a_bad_week_is_explained(scene, get, week):
    assert "Check the filters" in get(scene.label, "/chart/", week=week).text


def test_reach_tells_stations_that_do_not_play_a_song_from_those_not_heard(scene, get):
    deaf, cool = scene.channel("Off FM", "UTC"), scene.channel("Cool FM", "UTC")
    for channel in (scene.yangon, scene.london, cool):
        start_s = int(ago(days=3).timestamp())
        AirSpan.objects.create(channel=channel, start_s=start_s, end_s=start_s + 60, silent=False)
    for channel, days in [(scene.yangon, 1), (scene.yangon, 2), (scene.london, 35), (deaf, 35)]:
        scene.play(scene.ours, channel, ago(days=days))
    scene.play(scene.theirs, cool, ago(days=1))
    path = f"/reach/{scene.ours.pk}/"

    assert table(get(scene.label, path, export="csv"), "station", "standing", "plays") == [
        ("Yangon FM", "playing", "2"),
        ("Cool FM", "not_playing", "0"),
        ("London FM", "dropped", "0"),
        ("Off FM", "unmonitored", "0"),
    ]
    dropped = get(scene.artist, path, standing="dropped")
    assert list(dropped.context["listing"].page) == [scene.london.station]


@pytest.mark.parametrize("state", ["changed", "far behind", "stored"])
def test_catalogue_health_finds_each_gap(scene, get, monkeypatch, state):
    monkeypatch.setattr(stored, "SONGS_AT_ONCE", 100 if state == "changed" else 5)
    holders = [Holder.objects.create(name=name) for name in "ABC"]

    def song(title, *percents, isrc=True, audio=True, **fields):
        code = f"ZZBBB26{Master.objects.count():05}" * isrc
        song = scene.song(title, scene.sine, scene.band, code, **fields)
        gone = None if audio else timezone.now()
        song.masters.create(sha256=f"{song.pk:064}", duration_s=1, withdrawn_at=gone)
        return share(song, *percents)

    def share(song, *percents, right="recording", **fields):
        for holder, percent in zip(holders, percents, strict=False):
            song.shares.create(holder=holder, right=right, percent=Decimal(percent), **fields)
        return song

    def gap(name):
        if state == "stored":
            stored.recheck_songs()
        export = get(scene.label, "/catalogue-health/", gap=name, export="csv")
        return {title for (title,) in table(export, "title")}

    song("Thirds", "33.333333", "33.333333", "33.333334")
    song("Nearly", "99.999999")
    song("Mute", 100, audio=False)
    song("Soda", isrc=False, kind="advert")
    song("Gone", isrc=False, audio=False, withdrawn_at=timezone.now())
    share(song("Mended", 50, isrc=False), 100, valid_from=date(2025, 1, 1))
    share(song("Mended too late", 50), 100, valid_from=date(2199, 1, 1))
    share(song("Disputed"), 100, disputed=True)
    share(song("Half written", 100), 50, right="composition")
    claimed = share(song("Claimed", 100), 100, right="composition")
    Conflict.objects.create(song=scene.theirs, first_song=claimed)
    Conflict.objects.create(song=scene.theirs, first_song=scene.ours, outcome="first")

    short = {"Carrier Wave", "Nearly", "Mended too late", "Disputed", "Half written"}
    assert gap("no_audio") == {"Carrier Wave", "Mute"}
    assert gap("no_isrc") == {"Mended"}
    assert gap("conflicts") == {"Claimed"}
    assert gap("shares_short") == short
    assert "5 songs" in get(scene.label, "/catalogue-health/card/").text
    assert "Check the filters" in get(scene.label, "/catalogue-health/", gap="x").text

    terms = {"basis": "play", "amount": 1, "currency": "USD", "valid_from": date(2020, 1, 1)}
    Tariff.objects.create(station=scene.london.station, right="composition", **terms)
    assert gap("shares_short") == short | {"Thirds", "Mute", "Mended"}


def test_stored_gaps_follow_every_change_before_and_after_the_worker(scene, operator, monkeypatch):
    def gaps(user=scene.label):
        found = []
        for _ in range(2):
            health = stored.Health(user)
            ours = {key for key, count in health.counts.items() if count}
            assert health.counts == {key: health.songs_with(key).count() for key in health.counts}
            found.append(ours)
            stored.recheck_songs()
        assert found[0] == found[1]
        return found[0]

    song, holder = Song.objects.filter(pk=scene.ours.pk), Holder.objects.create(name="A")
    assert gaps() == {"no_audio", "shares_short"}
    scene.ours.masters.create(sha256="0" * 64, duration_s=1)
    scene.ours.shares.create(holder=holder, right="recording", percent=100)
    assert gaps() == set()
    scene.ours.shares.update(disputed=True)
    assert gaps() == {"shares_short"}

    tomorrow = timezone.localdate() + timedelta(days=1)
    scene.ours.shares.create(holder=holder, right="recording", percent=100, valid_from=tomorrow)
    assert gaps() == {"shares_short"}
    monkeypatch.setattr(timezone, "localdate", lambda: tomorrow)
    assert gaps() == set()

    scene.ours.shares.all().delete()
    scene.ours.masters.update(withdrawn_at=timezone.now())
    song.update(isrc="")
    assert gaps() == {"no_audio", "shares_short", "no_isrc"}
    song.update(label=scene.square)
    assert gaps() == set()
    song.update(withdrawn_at=timezone.now())
    assert gaps(operator) == {"no_audio", "shares_short"}


def test_more_plays_songs_stations_and_zones_take_no_more_queries(scene, operator, client):
    def grow(zones):
        for zone in zones:
            song, channel = scene.song(zone, scene.sine, scene.band), scene.channel(zone, zone)
            for each in (scene.yangon, channel):
                for days in (1, 4, 8, 11, 15):
                    scene.play(song, each, ago(days=days))
                scene.play(song, each, ago(minutes=1), 60, final=False)
        Channel.objects.update(source="https://example.org/", matched_until=timezone.now())
        scene.play(scene.song(f"New {zones}", scene.sine, scene.band), scene.yangon, ago(days=7))

    def queries():
        counts = {}
        for user in (scene.artist, scene.label, scene.station, operator):
            client.force_login(user)
            for path in ("/", "/airplay/", f"/chart/?week={ago(days=7).date()}", "/first-plays/"):
                client.get(path)
                Play.objects.filter(final=False).update(seconds=len(counts))
                with CaptureQueriesContext(connection) as captured:
                    assert client.get(path).status_code == 200
                counts[user.email, path] = len(captured)
        return counts

    grow(["Asia/Tokyo"])
    few = queries()
    grow(["Asia/Colombo", "America/Lima", "Africa/Lagos", "Europe/Oslo"])

    assert queries() == few
