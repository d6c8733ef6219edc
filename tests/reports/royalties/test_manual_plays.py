"""One airing is entered once, by whichever way it comes."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from decimal import Decimal
from threading import Event

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import connection, transaction

from catalog.songs.merging import merge_songs
from monitoring.models import Play
from monitoring.plays.verdicts import judge_play
from reports.royalties.manual_plays import add_manual_play
from tests.reports.royalties.books import A, B, command

DAY = "2026-01-10"


def add(books, time, seconds=200, song=None):
    start = datetime.fromisoformat(f"{DAY}T{time}")
    return add_manual_play(
        None, books.north.channels.get(), song or books.a, start, Decimal(seconds)
    )


def load(books, *rows, flags=()):
    """Each row is a time, a length and perhaps a status, of song A on North."""
    file = books.folder / "plays.csv"
    lines = [f"North,{A},{DAY}T{row}" for row in rows]
    file.write_text("\n".join(["channel,isrc,start,seconds,status", *lines]))
    return command("load", "plays", file, *flags)


def refusals(books, *rows, flags=()):
    with pytest.raises(CommandError) as caught:
        load(books, *rows, flags=flags)
    return str(caught.value).splitlines()[1:]


def naming_noon(play):
    return f"play {play.pk} (Song A on North at {DAY} 12:00:00, 200 seconds)"


def statuses():
    return list(Play.objects.order_by("start").values_list("status", flat=True))


@pytest.fixture
def noon(books):
    return add(books, "12:00:00")


@pytest.fixture
def rejected(books):
    """Its place is then taken by `noon`."""
    play = add(books, "12:00:05")
    judge_play(None, play, "rejected")
    return play


@pytest.mark.parametrize("enter", [add, lambda books, *row: load(books, "{},{}".format(*row))])
@pytest.mark.parametrize(
    ("time", "seconds", "is_same"),
    [
        ("12:00:01", 200, True),
        ("12:01:39", 200, True),
        ("12:01:40", 200, False),
        ("11:58:21", 200, True),
        ("11:58:20", 200, False),
        ("12:03:00", 10, True),
        ("12:03:20", 200, False),
        ("07:00:00", 21_600, True),
    ],
)
def test_a_play_that_shares_over_half_of_the_shorter_is_refused(
    books, noon, enter, time, seconds, is_same
):
    if is_same:
        with pytest.raises((ValidationError, CommandError)) as caught:
            enter(books, time, seconds)
        assert naming_noon(noon) in str(caught.value)
    else:
        enter(books, time, seconds)
    assert Play.objects.count() == (1 if is_same else 2)


def test_a_play_that_began_hours_before_is_found(books):
    add(books, "07:00:00", 21_600)
    assert len(refusals(books, "12:59:00,30")) == 1
    with pytest.raises(ValidationError):
        add(books, "12:59:00", 30)


def test_the_page_names_the_stored_play(books, noon, client, operator):
    client.force_login(operator)
    form = {"channel": noon.channel_id, "song": A, "day": DAY, "start": "12:00:30", "seconds": 200}
    assert naming_noon(noon) in client.post("/periods/manual-play/", form).text


def test_another_song_or_channel_is_no_obstacle(books, noon):
    assert "2 added" in books.load(
        "plays", f"North,{B},{DAY}T12:00,200", f"South,{A},{DAY}T12:00,200"
    )


def test_an_advert_may_run_back_to_back_and_load_twice(books):
    rows = ["12:00:00,10", "12:00:10,10", "12:00:19,10"]
    assert "3 added" in load(books, *rows)
    assert "0 added, 0 replaced, 3 unchanged" in load(books, *rows)


def test_two_rows_of_one_airing_are_refused_across_batches(books, monkeypatch):
    monkeypatch.setattr("reports.royalties.loading.plays.BATCH_PLAYS", 1)
    assert refusals(books, "12:00:30,200", "12:00:00,200") == [
        "row 2, column start: this is the same airing as row 3"
    ]
    assert not Play.objects.exists()


def test_a_rejected_row_is_no_double_but_one_in_review_is(books, noon):
    assert len(refusals(books, "12:00:05,200,review")) == 1
    assert "1 added" in load(books, "12:00:05,200,rejected")
    load(books, "13:00:00,200,review")
    assert len(refusals(books, "13:00:05,200")) == 1


def test_a_length_is_not_corrected_over_another_play(books, noon):
    add(books, "11:59:00", 20)
    (refusal,) = refusals(books, "11:59:00,200", flags=["--replace"])
    assert naming_noon(noon) in refusal
    assert Play.objects.earliest("start").seconds == 20


def test_a_table_is_judged_by_its_corrected_lengths(books):
    add(books, "12:00:00", 10)
    add(books, "12:00:20", 10)
    # The first then covers all that the second was, but only a tenth of what it becomes.
    assert "2 replaced" in load(books, "12:00:00,30", "12:00:20,100", flags=["--replace"])


def test_a_rejected_play_is_accepted_again_only_when_its_place_is_free(books, rejected, noon):
    with pytest.raises(ValidationError) as caught:
        judge_play(None, rejected, "accepted")
    assert naming_noon(noon) in str(caught.value)
    judge_play(None, noon, "accepted")
    judge_play(None, noon, "rejected")
    judge_play(None, rejected, "accepted")
    assert statuses() == ["rejected", "accepted"]


@pytest.mark.parametrize("path", ["/plays/{}/verdict/", "/review/{}/", "/api/v1/plays/{}/verdict/"])
def test_each_way_to_a_verdict_tells_of_the_refusal(books, rejected, noon, client, operator, path):
    client.force_login(operator)
    as_json = {"content_type": "application/json"} if "api" in path else {}
    answer = client.post(path.format(rejected.pk), {"status": "accepted"}, follow=True, **as_json)
    assert answer.status_code == (400 if as_json else 200)
    assert naming_noon(noon) in answer.text
    assert statuses() == ["accepted", "rejected"]


@pytest.mark.parametrize(
    ("longer_was", "expected"),
    [("accepted", ["accepted", "rejected"]), ("review", ["rejected", "accepted"])],
)
def test_a_merge_leaves_one_manual_play_of_an_airing(books, noon, longer_was, expected):
    Play.objects.update(status=longer_was)
    add(books, "12:00:05", 180, books.b)
    add(books, "12:03:15", 180, books.b)
    merge_songs(None, books.b, books.a)
    assert statuses() == [*expected, "accepted"]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("first", ["add", "load", "accept"])
def test_of_two_people_at_once_the_second_is_refused(books, rejected, first):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has one writer at a time")
    ways = {
        "add": lambda: add(books, "12:00:00"),
        "load": lambda: load(books, "12:00:10,200"),
        "accept": lambda: judge_play(None, rejected, "accepted"),
    }
    ended = Event()

    def follow(way):
        try:
            way()
        finally:
            connection.close()
            ended.set()

    def count_waiting():
        with connection.cursor() as cursor:
            cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
            return cursor.fetchone()[0]

    with ThreadPoolExecutor(2) as pool, transaction.atomic():
        ways.pop(first)()
        others = [pool.submit(follow, way) for way in ways.values()]
        while count_waiting() < 2 and not ended.wait(0.01):
            pass
    assert all("same airing" in str(other.exception()) for other in others)
    assert statuses().count("accepted") == 1
