import csv
from datetime import timedelta

import pytest
from django.utils import timezone

from catalog.models import Artist
from monitoring.models import Channel

MARCH = {"first_day": "2026-03-01", "last_day": "2026-03-31"}


def nonzero(points):
    return {point.label: point.value for point in points if point.value}


def test_each_role_sees_its_own_plays_on_every_page(scene, operator, get):
    recently = timezone.now() - timedelta(hours=1)
    scene.play(scene.ours, scene.london, recently)
    scene.play(scene.theirs, scene.yangon, recently)
    expected = {
        operator: {"Carrier Wave", "Duty Cycle"},
        scene.label: {"Carrier Wave"},
        scene.artist: {"Carrier Wave"},
        scene.station: {"Duty Cycle"},
        scene.stranger: set(),
    }
    for user, titles in expected.items():
        for response in (get(user, "/"), get(user), get(user, export="csv")):
            text = b"".join(response).decode()
            assert {title for title in expected[operator] if title in text} == titles, user


def test_a_foreign_subject_is_a_404(scene, get):
    foreign = {"song": scene.theirs, "artist": scene.duo, "label": scene.square}
    for name, subject in {**foreign, "station": scene.london.station}.items():
        assert get(scene.label, **{name: subject.pk}).status_code == 404
    assert get(scene.station, album=scene.album.pk).status_code == 404
    assert get(scene.label, f"/airplay/songs/{scene.theirs.pk}/").status_code == 404
    assert get(scene.label, f"/airplay/songs/{scene.ours.pk}/").status_code == 200


def test_days_and_hours_are_each_stations_own(scene, get):
    for channel, start in [
        (scene.yangon, "2026-02-28T17:29:59Z"),  # 23:59:59 on 28 February
        (scene.yangon, "2026-02-28T17:30:00Z"),  # midnight, 1 March
        (scene.london, "2026-02-28T17:30:00Z"),
        (scene.london, "2026-03-31T22:59:00Z"),  # 23:59 summer time
        (scene.london, "2026-03-31T23:00:00Z"),  # 1 April
    ]:
        scene.play(scene.ours, channel, start)

    summary = get(scene.artist, **MARCH).context["summary"]

    assert summary.totals == {"plays": 2, "seconds": 400, "songs": 1, "stations": 2}
    assert nonzero(summary.timeline) == {"1 Mar": 1, "31 Mar": 1}
    assert nonzero(summary.hours) == {"00:00": 1, "23:00": 1}


def test_only_accepted_plays_count_and_a_simulcast_counts_once(scene, get):
    stream = Channel.objects.create(name="Yangon stream", station=scene.yangon.station)
    scene.play(scene.ours, scene.yangon, "2026-03-02T10:00:00Z", 200)
    scene.play(scene.ours, stream, "2026-03-02T10:00:20Z", 190)
    scene.play(scene.ours, scene.yangon, "2026-03-02T10:01:00Z", 180, origin="manual")
    scene.play(scene.ours, stream, "2026-03-03T10:00:00Z", 10)
    scene.play(scene.ours, scene.yangon, "2026-03-03T10:00:25Z", 9)
    scene.play(scene.ours, scene.yangon, "2026-03-04T10:00:00Z", status="review")
    scene.play(scene.ours, scene.yangon, "2026-03-05T10:00:00Z", status="rejected")

    page = get(scene.label, **MARCH)

    assert page.context["summary"].totals["seconds"] == 210
    assert "1 more play awaits" in page.text


def test_filters_narrow_the_figures(scene, operator, get):
    singer = Artist.objects.create(name="Singer")
    scene.band.members.add(singer)
    advert = scene.song("Soda", scene.square, scene.duo, kind="advert")
    scene.play(scene.ours, scene.yangon, "2026-03-02T10:00:00Z", 1)
    scene.play(scene.theirs, scene.yangon, "2026-03-02T11:00:00Z", 10)
    scene.play(advert, scene.london, "2026-03-02T12:00:00Z", 100)

    for query, seconds in [
        ({"artist": singer.pk}, 1),
        ({"album": scene.album.pk}, 1),
        ({"song": scene.theirs.pk}, 10),
        ({"label": scene.square.pk}, 110),
        ({"label": scene.square.pk, "kind": "advert"}, 100),
        ({"station": scene.yangon.station_id}, 11),
        ({"q": "duty"}, 10),
    ]:
        assert get(operator, **MARCH, **query).context["summary"].totals["seconds"] == seconds


def test_without_dates_the_page_finds_old_plays(scene, get):
    scene.play(scene.ours, scene.yangon, "2024-05-06T03:30:00Z", 201.5, ber=0.1234)

    (row,) = csv.DictReader(
        b"".join(get(scene.artist, export="csv")).decode("utf-8-sig").split("\n")
    )

    assert row == {
        "isrc": "ZZAAA2600001",
        "title": "Carrier Wave",
        "artist": "Band",
        "album": "First Harmonic",
        "station": "Yangon FM",
        "start": "2024-05-06T10:00:00+06:30",
        "end": "2024-05-06T10:03:21.500000+06:30",
        "seconds": "201.500",
        "ber": "0.1234",
        "origin": "heard",
    }


@pytest.mark.parametrize(
    ("first_day", "columns"),
    [("2026-01-01", {"2 Mar": 2}), ("2024-01-01", {"Mar 26": 2}), ("1900-01-01", {"2026": 2})],
)
def test_a_long_stretch_is_charted_by_week_month_or_year(scene, get, first_day, columns):
    scene.play(scene.ours, scene.london, "2026-03-03T10:00:00Z")
    scene.play(scene.ours, scene.london, "2026-03-08T10:00:00Z")

    summary = get(scene.label, first_day=first_day, last_day="2026-03-31").context["summary"]

    assert nonzero(summary.timeline) == columns


@pytest.mark.parametrize(
    ("last_day", "cause"),
    [("2026-02-01", "before the first"), ("soon", "valid date"), ("9999-12-31", "2199")],
)
def test_bad_dates_are_explained(scene, get, last_day, cause):
    assert cause in get(scene.label, first_day="2026-03-01", last_day=last_day).text


def test_the_overview_compares_with_the_week_before(scene, get):
    for days_ago in (0, 1, 5, 8, 20):
        scene.play(scene.ours, scene.yangon, timezone.now() - timedelta(days=days_ago, minutes=5))

    page = get(scene.artist, "/")

    assert page.context["summary"].totals["plays"] == 3
    assert "+2 on the week before" in page.text
    assert "+7 min on the week before" in page.text
