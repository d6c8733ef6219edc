from base64 import b64encode
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from monitoring.models import Channel
from reports.documents.issuing import add_missing_documents
from reports.documents.making import make_document
from reports.documents.models import Document
from tests.reports.api.calling import close_march, problems

NOON = datetime(2024, 3, 5, 12, tzinfo=UTC)


@pytest.fixture
def plays(scene):
    return [
        scene.play(scene.ours, scene.yangon, NOON, 200),
        scene.play(scene.ours, scene.london, NOON + timedelta(hours=6), 100),
        scene.play(scene.theirs, scene.yangon, NOON + timedelta(hours=7), 50),
        scene.play(scene.theirs, scene.london, NOON + timedelta(hours=8), 25, status="review"),
    ]


def test_a_play_is_given_in_its_stations_time(api, scene, plays):
    play = api(scene.station).read(f"plays/{plays[0].pk}/").json()
    assert (play["start"], play["end"]) == (
        "2024-03-05T18:30:00+06:30",
        "2024-03-05T18:33:20+06:30",
    )
    assert (play["isrc"], play["channel"], play["seconds"]) == ("ZZAAA2600001", "Yangon FM", 200)


@pytest.mark.parametrize(
    ("query", "seconds"),
    [
        ({}, [25, 50, 100, 200]),
        ({"order": "start", "page_size": 3}, [200, 100, 50, 25]),
        ({"status": "review"}, [25]),
        ({"isrc": "zz-aaa-26-00001"}, [100, 200]),
        ({"q": "dutty"}, [25, 50]),
        ({"since": "2024-03-06T00:30:00 06:30", "until": "2024-03-05T20:00:00Z"}, [50, 100]),
        ({"final": "false"}, []),
    ],
)
def test_filters(api, operator, plays, query, seconds):
    assert [play["seconds"] for play in api(operator).all("plays/", **query)] == seconds


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("staton", "1", "Unknown. Use one of: q, song"),
        ("song", "x", "valid integer"),
        ("song", "9" * 30, "less than or equal"),
        ("song", ["1", "2"], "more than once"),
        ("since", "2024-03-05T12:00:00", "2026-03-01T06:00:00+06:30"),
        ("since", "0001-01-01T12:00:00Z", "from 1900"),
        ("status", "paid", "not a valid choice"),
        ("isrc", "12", "ISRC"),
        ("q", "a\0", "Null characters"),
        ("page_size", "1001", "less than or equal to 1000"),
        ("cursor", "%%%é", "Not a cursor"),
        ("cursor", b64encode(b"p=noon").decode(), "Not a cursor"),
    ],
)
def test_a_bad_parameter_is_named_with_its_cause(api, operator, name, value, cause):
    assert cause in problems(api(operator).read("plays/", **{name: value}))[name]


def test_pages_neither_skip_nor_repeat_while_plays_arrive(api, operator, scene):
    channels = [Channel.objects.create(name=n, station=scene.yangon.station) for n in "abcde"]
    stored = [
        scene.play(scene.ours, c, NOON - timedelta(hours=h)) for h in (0, 1) for c in channels
    ]
    caller, url, seen = api(operator), "/api/v1/plays/?page_size=3", []
    while url:
        page = caller.get(url).json()
        seen += [play["id"] for play in page["results"]]
        scene.play(scene.ours, scene.london, NOON + timedelta(hours=len(seen)))
        url = page["next"]
    assert sorted(seen) == [play.pk for play in stored]


@pytest.mark.parametrize(
    "path", ["songs/", "plays/", "airings/", "channels/", "albums/", "airplay/songs/"]
)
def test_more_rows_take_no_more_queries(api, operator, scene, plays, path):
    caller = api(operator)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert caller.read(path).json()["results"]
        return len(captured)

    queries()  # the token's first use is written down
    before = queries()
    for number in range(5):
        song = scene.song(f"Song {number}", scene.sine, scene.band, album=scene.album)
        scene.play(song, scene.channel(f"FM {number}", "Europe/London"), NOON)
    queries()  # and new plays are counted, once
    assert queries() == before


def test_airplay_counts_accepted_plays_on_each_stations_clock(api, operator, scene, plays):
    days = {"first_day": "2024-03-01", "last_day": "2024-03-31"}
    assert api(operator).read("airplay/", **days).json() == {
        **days,
        "plays": 3,
        "seconds": 350,
        "songs": 2,
        "stations": 2,
        "in_review": 1,
        "days": [
            {"day": "2024-03-05", "plays": 2, "seconds": 300},
            {"day": "2024-03-06", "plays": 1, "seconds": 50},  # 01:30 in Yangon
        ],
    }
    by_song = api(operator).all("airplay/songs/", page_size=1, **days)
    assert [(s["title"], s["plays"], s["seconds"]) for s in by_song] == [
        ("Carrier Wave", 2, 300),
        ("Duty Cycle", 1, 50),
    ]
    by_station = api(scene.artist).all("airplay/stations/", **days)
    assert [(s["station"], s["seconds"]) for s in by_station] == [
        ("Yangon FM", 200),
        ("London FM", 100),
    ]
    assert "song" in problems(api(scene.label).read("airplay/", song=scene.theirs.pk))
    backwards = api(operator).read("airplay/", first_day="2024-03-02", last_day="2024-03-01")
    assert "before the first" in problems(backwards)["last_day"]


def test_each_side_gets_its_own_money_and_no_more(api, scene):
    period = close_march(scene)
    artist, station = api(scene.artist), api(scene.station)

    (statement,) = artist.all("statements/", period="2024-03")
    assert [statement[name] for name in ("period", "holder", "amount", "payable")] == [
        *("2024-03", "Band", "3.60", "3.60")
    ]
    (line,) = artist.all(f"statements/{statement['id']}/lines/")
    assert (line["amount"], float(line["percent"]), line["charge"]["plays"]) == ("3.60", 40, 4)
    assert [s["holder"]["name"] for s in artist.all(f"songs/{scene.ours.pk}/shares/")] == ["Band"]
    assert artist.all("statements/", period="2024-04") == artist.all("fee-statements/") == []

    (fees,) = station.all("fee-statements/")
    (charge,) = station.all(f"fee-statements/{fees['id']}/charges/")
    assert fees["total"] == charge["amount"] == "10.00"
    assert not {"fee", "holders", "suspense"} & {*fees, *charge}
    assert station.all("statements/") == []

    pdf = f"statements/{statement['id']}/pdf/"
    problems(artist.read(pdf), 404)
    add_missing_documents(period)
    make_document(Document.objects.get(statement=statement["id"]).pk)
    assert artist.read(pdf).getvalue().startswith(b"%PDF")
