"""An airing is counted once, and alike by everything that counts."""

import csv
import io
import random
from datetime import UTC, date, datetime, timedelta

import pytest

from catalog.songs.merging import merge_songs
from monitoring.airings.checking import check_airings
from monitoring.airings.keeping import find_misplaced, regroup_around
from monitoring.channels.editing import add_channel
from monitoring.models import Play
from monitoring.moves.moving import move_channel
from monitoring.plays.verdicts import judge_play, mark_background
from portal.operations.verifying.inspection import Inspection
from portal.previews import MoneyMove, Reach, preview_change
from reports.airplay.selection import Selection
from reports.airplay.summary import Summary
from reports.claims.deciding import grant_objection
from reports.claims.opening import object_to_play
from reports.soundexchange.report import Declaration, report_of_use
from tests.reports.royalties.books import A, command

NOON = datetime(2026, 1, 10, 12, tzinfo=UTC)


@pytest.fixture
def fm(books):
    books.load("tariffs", "North,play,1,USD")
    return books.north.channels.get()


@pytest.fixture
def web(fm):
    return add_channel(None, "North web", station_name="North")


@pytest.fixture
def hear(books):
    def hear(channel, start_s, seconds, song=books.a, **fields):
        start = NOON + timedelta(seconds=start_s)
        times = {"start": start, "end": start + timedelta(seconds=seconds), "seconds": seconds}
        play = channel.plays.create(song=song, **times, **fields)
        regroup_around(play)
        return play

    return hear


def forget(play):
    play.delete()
    regroup_around(play)


def exported(kind, *columns):
    rows = csv.DictReader(io.StringIO(command("export", kind, "--period", "2026-01")))
    return [tuple(row[column] for column in columns) for row in rows]


def test_a_song_twice_running_on_two_channels_is_two_airings_everywhere(
    books, fm, web, hear, operator, client
):
    hear(fm, 0, 199), hear(web, 20, 200), hear(fm, 200, 201), hear(web, 220, 198)

    assert exported("airings", "station", "isrc", "start", "seconds", "source", "channels") == [
        ("North", A, "2026-01-10T12:00:20+00:00", "200.000", "heard", "North web; North"),
        ("North", A, "2026-01-10T12:03:20+00:00", "201.000", "heard", "North; North web"),
    ]
    assert len(exported("plays", "start")) == 4
    assert Summary(Selection(operator, date(2026, 1, 1), date(2026, 1, 31))).totals["plays"] == 2
    use = report_of_use(books.north, date(2026, 1, 1), Declaration("A", None, {}))
    assert use.content.endswith(b"|2\r")
    client.force_login(operator)
    assert len(client.get("/api/v1/airings/").json()["results"]) == 2
    assert books.close("2026-01") == {"suspense": "2.00"}


@pytest.mark.parametrize("way", ["verdict", "dispute"])
def test_a_rejection_reaches_a_channel_that_is_25_s_late(books, fm, web, hear, make_user, way):
    play, _copy = hear(fm, 0, 42), hear(web, 25, 42)
    assert books.close("2026-01") == {"suspense": "1.00"}

    if way == "verdict":
        judge_play(None, play, "rejected")
    else:
        station = make_user("station@example.org", of=books.north)
        grant_objection(None, object_to_play(station, play, "Off air"), "")

    assert exported("plays", "status") == [("rejected",)] * 2
    assert exported("airings", "status") == [("rejected",)]
    assert books.close("2026-02") == {"suspense": "-1.00"}


def test_a_copy_that_is_heard_later_follows_the_decisions_while_it_is_a_copy(fm, web, hear):
    play = hear(fm, 0, 190)
    judge_play(None, play, "rejected")
    mark_background(None, play, True)

    hear(web, 20, 200, status="review")
    assert exported("airings", "seconds", "status", "background") == [
        ("200.000", "rejected", "true")
    ]

    forget(play)
    assert exported("airings", "status", "background") == [("review", "false")]


def test_a_verdict_outlasts_the_play_that_it_was_given_on(fm, web, hear):
    play, _copy = hear(fm, 0, 200), hear(web, 20, 190)
    judge_play(None, play, "rejected")
    forget(play)
    assert exported("airings", "seconds", "status") == [("190.000", "rejected")]


def test_a_song_that_one_channel_lost_and_another_picked_up_is_charged_once(books, fm, web, hear):
    beginning = hear(fm, 0, 90, master_start_s=0)
    hear(web, 330, 60, master_start_s=310)
    assert books.close("2026-01") == {"suspense": "1.00"}

    forget(beginning)
    assert exported("airings", "seconds") == [("60.000",)]


def test_a_preview_sees_an_airing_pass_into_the_month_before(books, fm, web, hear):
    february_s = (datetime(2026, 2, 1, tzinfo=UTC) - NOON).total_seconds()
    _copy, lead = hear(fm, february_s - 10, 190), hear(web, february_s + 15, 200)
    assert books.close("2026-01") == {}

    preview = preview_change(lambda: forget(lead), [Reach(books.north.pk, lead.start, lead.end)])
    assert preview.charges == [MoneyMove("North", "USD", closed=1, open=-1)]


def test_a_manual_entry_joins_the_heard_airing(books, fm, hear):
    hear(fm, 0, 190)
    books.load("plays", f"North,{A},2026-01-10T12:00:10,200", f"North,{A},2026-01-10T13:00,200")
    assert exported("airings", "seconds", "source") == [("200.000", "heard"), ("200.000", "manual")]


def test_merged_songs_and_moved_channels_are_grouped_anew(books, fm, web, hear):
    hear(fm, 0, 200), hear(web, 20, 200, books.b)
    merge_songs(None, books.b, books.a)
    assert exported("airings", "station") == [("North",)]
    move_channel(None, web, books.south, NOON)
    assert sorted(exported("airings", "station")) == [("North",), ("South",)]


def test_regrouping_near_each_change_agrees_with_regrouping_everything(fm, web, hear):
    chance, plays, has_followed = random.Random(1), [], False
    for step in range(120):
        if plays and chance.random() < 0.25:
            forget(plays.pop(chance.randrange(len(plays))))
        elif plays and chance.random() < 0.2:
            judge_play(None, chance.choice(plays), chance.choice(["accepted", "rejected"]))
        else:
            start_s, seconds = chance.randrange(9000) + step / 1000, chance.choice([10, 200, 900])
            heard_from = {"master_start_s": chance.choice([0, start_s % 600])}
            plays.append(hear(chance.choice([fm, web]), start_s, seconds, **heard_from))
        assert not find_misplaced(Play.objects.all())
        has_followed |= Play.objects.filter(status_alone__isnull=False).exists()
    assert has_followed


def test_verify_finds_and_mends_an_airing_that_is_counted_twice(books, fm, web, hear):
    _play, copy = hear(fm, 0, 200), hear(web, 20, 190)
    Play.objects.update(copy_of=None)
    said = []
    check_airings(Inspection(said.append, repair=True))
    assert said == [
        f"repaired: the airings of North do not follow from its plays: see play {copy.pk}"
    ]
    assert check_airings(Inspection(pytest.fail)) == "1"


def test_the_api_finds_an_airing_by_any_of_its_plays(fm, web, hear, operator, client):
    first, longer = hear(fm, 0, 190), hear(web, 20, 200)
    client.force_login(operator)
    airing = client.get(f"/api/v1/airings/{first.pk}/").json()
    assert (airing["id"], airing["seconds"], airing["source"]) == (longer.pk, 200, "heard")
    assert airing["play_ids"] == [longer.pk, first.pk]
    assert airing["channels"] == ["North web", "North"]
