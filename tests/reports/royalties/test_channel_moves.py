"""North pays 1.00 a play and South 3.00. North has three plays on the 10th and 11th of January,
and three on the 20th and 21st."""

import csv
import io

import pytest
from django.core.management import CommandError
from django.urls import reverse

from monitoring.models import Channel, Play
from portal.accounts.tokens import issue_token
from portal.models import User
from reports.claims.opening import object_to_play
from tests.reports.royalties.books import A, command

MOVE = ("channel", "move", "North", "South")


@pytest.fixture
def closed(january):
    january.load("tariffs", "South,play,3.00,USD,2026-01-01,30,10")
    january.close("2026-01")
    return january


def stations_of_plays():
    rows = csv.DictReader(io.StringIO(command("export", "airings", "--period", "2026-01")))
    return "".join(row["station"][0] for row in rows)


def test_a_move_from_now_leaves_the_past_with_the_former_station(closed, as_):
    assert "No money moves" in command(*MOVE)
    assert Channel.objects.get(name="North").station == closed.south
    assert closed.close("2026-02") == {}
    closed.load("plays", f"North,{A},2026-01-25T12:00,200")
    assert stations_of_plays() == "NNNNNNN"
    url = Play.objects.latest("start").get_absolute_url()
    assert (as_.north.get(url).status_code, as_.south.get(url).status_code) == (200, 404)


def test_a_dated_move_reprices_after_its_preview_and_its_undoing_pays_it_back(closed):
    dated = (*MOVE, "--from", "2026-01-15")
    shown = command(*dated, "--dry-run")
    assert "Charged to North: -3.00 USD of closed" in shown
    assert "Charged to South: +9.00 USD of closed" in shown
    with pytest.raises(CommandError, match="--yes"):
        command(*dated)
    assert stations_of_plays() == "NNNNNN"
    before = list(Channel.objects.values_list("pk", "name", "station"))

    command(*dated, "--yes")
    assert stations_of_plays() == "NNNSSS"
    # 2.00 more for a play of A and two of B, of which Label has a half and three quarters of 90%.
    gained = {"Label": "3.60", "Singer": "0.90", "fee": "0.60", "suspense": "0.90"}
    assert closed.close("2026-02") == gained

    command("channel", "undo-move", "North", "--yes")
    assert list(Channel.objects.values_list("pk", "name", "station")) == before
    assert closed.close("2026-03") == {payee: f"-{amount}" for payee, amount in gained.items()}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("move", "North", "North"), "belongs to North already"),
        (("move", "North", "Suoth"), "No station is named"),
        (("move", "North", "South", "--from", "2126-01-01"), "has not come yet"),
        (("move", "North", "South", "--from", "yesterday"), "is not a time"),
        (("undo-move", "North"), "was not moved"),
    ],
)
def test_a_move_that_cannot_be_is_refused_with_its_cause(books, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        command("channel", *arguments)


def test_moves_are_made_in_order_and_undone_from_the_latest(january):
    command(*MOVE, "--from", "2026-01-11")
    with pytest.raises(CommandError, match="Undo that move first"):
        command("channel", "move", "North", "North", "--from", "2026-01-05")
    command("channel", "move", "North", "North", "--from", "2026-01-21")
    assert stations_of_plays() == "NNSSSN"
    with pytest.raises(CommandError, match="has been moved"):
        command("channel", "source", "North (until 2026-01-11)", "folder:/srv/logger")
    command("channel", "undo-move", "North")
    assert stations_of_plays() == "NNSSSS"


def test_a_channel_with_no_past_just_changes_its_station(books):
    command("channel", "move", "North", "East", "--timezone", "Asia/Yangon", "--dry-run")
    with pytest.raises(CommandError, match="No station is named"):
        command("channel", "move", "North", "East")
    command(*MOVE)
    assert [channel.name for channel in books.south.channels.all()] == ["North", "South"]
    assert not books.north.channels.exists()


def test_claims_follow_their_plays_and_logs_stay_with_their_station(january, as_, tmp_path):
    claim = object_to_play(
        User.objects.get(email="artist@example.org"), january.a.plays.latest("start"), "Not mine"
    )
    (log := tmp_path / "log.csv").write_text("start,title,artist\n2026-01-10 12:00:00,Song A,")
    command("load", "log", log, "--channel", "North")
    command(*MOVE, "--from", "2026-01-15")
    claim.refresh_from_db()
    assert claim.station == january.south
    assert "North (until 2026-01-15),2026-01-10T12:00:00+00:00,Song A,matched" in command(
        "export", "compliance"
    )
    assert "before the channel was moved" in command("load", "log", log, "--channel", "North")
    with pytest.raises(CommandError, match="South has logs"):
        command("channel", "undo-move", "North")


def test_the_portal_asks_for_a_date_and_shows_the_money_first(closed, as_):
    channel = closed.north.channels.get()
    edit = reverse("monitoring:channel_edit", args=[channel.pk])
    asked = as_.operator.post(edit, {"name": "North", "station": closed.south.pk})
    url, fields = asked.url, {"station": closed.south.pk, "since": "2026-01-15"}
    shown = as_.operator.post(url, fields)
    assert "9.00" in shown.text
    assert stations_of_plays() == "NNNNNN"
    done = as_.operator.post(url, fields | {"confirmed": shown.context["digest"]}, follow=True)
    assert stations_of_plays() == "NNNSSS"

    url = reverse("monitoring:channel_undo_move", args=[channel.pk])
    assert url in done.text
    assert url not in as_.north.get(channel.get_absolute_url()).text
    as_.operator.post(url, {"confirmed": as_.operator.get(url).context["digest"]})
    assert closed.close("2026-02") == {}


def test_the_api_reprices_only_when_it_is_told_to(closed, operator, client):
    headers = {"Authorization": f"Bearer {issue_token(None, operator, 'Test')}"}

    def post(channel_id, action, **body):
        url = f"/api/v1/channels/{channel_id}/{action}/"
        return client.post(url, body, content_type="application/json", headers=headers)

    channel, body = (
        closed.north.channels.get(),
        {"station_id": closed.south.pk, "since": "2026-01-15"},
    )
    assert post(channel.pk, "move", **body).status_code == 409
    charges = post(channel.pk, "move", **body, dry_run=True).json()["preview"]["charges"]
    assert {each["payee"]: each["closed"] for each in charges} == {
        "North": "-3.00",
        "South": "9.00",
    }
    moved = post(channel.pk, "move", **body, reprice=True).json()["channel"]
    assert (moved["name"], moved["station"]["name"]) == ("North", "South")
    assert post(moved["id"], "undo-move", reprice=True).json()["channel"]["id"] == channel.pk
