"""An airing is shown once, odd entries are confirmed, and a mistake about a play can be undone.

North pays 0.60 a minute for song A, which lasts 40 s: a cent for each second.
"""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.utils import timezone

from catalog.models import Artist, Song
from monitoring.airings.keeping import find_misplaced, plays_of, regroup_around
from monitoring.channels.editing import add_channel
from monitoring.models import Channel, Play
from monitoring.plays.verdicts import judge_play, undo_verdict
from portal.models import AuditEntry
from reports.claims.deciding import grant_objection, reopen_claim
from reports.claims.models import Claim
from reports.claims.opening import claim_missed_play, object_to_play
from tests.portal.asking import confirm, hidden_fields
from tests.reports.royalties.books import A

pytestmark = pytest.mark.slow

DAY = "2026-01-10"
ADD = "/periods/manual-play/"


class North:
    def __init__(self, books, make_user, operator, client):
        books.load("tariffs", "North,minute,0.60,USD")
        books.load("shares", f"{A},Singer,100")
        Song.objects.filter(isrc=A).update(duration_s=40)
        artist = Artist.objects.create(name="The Singer")
        books.a.credits.create(artist=artist)
        self.books, self.client = books, client
        self.fm = books.north.channels.get()
        self.web = add_channel(None, "North web", station_name="North")
        self.users = {
            "operator": operator,
            "artist": make_user("artist@example.org", of=artist),
            "station": make_user("station@example.org", of=books.north),
        }
        self.missed = f"/claims/missed/{books.a.pk}/"

    def as_(self, role):
        self.client.force_login(self.users[role])
        return self.client

    def hear(self, time, seconds=44, channel=None, **fields):
        start = datetime.fromisoformat(f"{DAY}T{time}Z") if isinstance(time, str) else time
        times = {"start": start, "end": start + timedelta(seconds=seconds), "seconds": seconds}
        play = (channel or self.fm).plays.create(song=self.books.a, **times, **fields)
        regroup_around(play)
        return play

    def form(self, time, seconds, day=DAY):
        """Serves for entering, claiming and granting."""
        where = {"channel": self.fm.pk, "station": self.books.north.pk, "song": A}
        return where | {"day": day, "start": time, "seconds": seconds, "reason": "I heard it"}

    def load(self, *rows, flags=()):
        return self.books.load("plays", *(f"North,{A},{DAY}T{row}" for row in rows), flags=flags)


@pytest.fixture
def north(books, make_user, operator, client):
    yield North(books, make_user, operator, client)
    assert find_misplaced(plays_of(books.north.pk)) == []


def counted():
    return [(f"{p.start:%H:%M:%S}", p.seconds) for p in Play.objects.counted().order_by("start")]


def test_lists_and_the_queue_show_an_airing_once_with_its_channels(north):
    lead = north.hear("12:00:00", status="review")
    copy = north.hear("12:00:20", 42, north.web, status="review")
    north.hear("13:00:00"), north.hear("13:00:20", 42, north.web, status="review")

    for role in north.users:
        page = north.as_(role).get("/plays/")
        assert (len(page.context["listing"].page), page.text.count("North, North web")) == (2, 2)
    operator = north.as_("operator")
    assert operator.get(north.books.north.get_absolute_url()).text.count("North, North web") == 2
    assert len(operator.get("/plays/", {"channel": north.web.pk}).context["listing"].page) == 2
    exported = operator.get("/plays/", {"export": "csv", "sort": "start"}).getvalue().decode()
    ids = [int(row["airing_id"]) for row in csv.DictReader(io.StringIO(exported))]
    assert (len(ids), ids[:2]) == (4, [lead.pk, lead.pk])

    assert "1 play waits for a verdict" in operator.get("/on-air/").text
    page = operator.get("/review/", follow=True)
    assert (page.context["play"], page.context["waiting"]) == (lead, 1)
    assert f'href="/plays/{copy.pk}/"' in page.text
    page = operator.post(f"/review/{lead.pk}/", {"status": "accepted"}, follow=True)
    assert "Nothing to review" in page.text


def test_a_song_on_two_channels_is_on_air_once(north):
    now = timezone.now()
    Channel.objects.update(matched_until=now)
    for channel, seconds in ((north.fm, 30), (north.web, 10)):
        north.hear(now - timedelta(seconds=seconds), seconds, channel, final=False)
    assert north.as_("artist").get("/on-air/").text.count('id="on-air-') == 1


def test_a_copy_that_came_later_shows_the_airings_verdict(north):
    judge_play(None, north.hear("12:00:00"), "rejected", "A trailer")
    url = north.hear("12:00:20", 50, north.web).get_absolute_url()
    assert "A trailer" in north.as_("operator").get(url).text
    page = north.as_("artist").get(url).text
    assert "Rejected by an operator" in page
    assert "A trailer" not in page


@pytest.mark.parametrize(("page", "action"), [("/plays/{}/", "verdict/"), ("/review/{}/", "")])
def test_a_verdict_from_an_older_tab_is_refused_and_keeps_both_notes(north, page, action):
    play, copy = north.hear("12:00:00", status="review"), north.hear("12:00:20", 42, north.web)
    client, url = north.as_("operator"), page.format(play.pk)
    older_tab = hidden_fields(client.get(url))
    judge_play(None, copy, "rejected", "A trailer")

    verdict = {"status": "accepted", "note": "Sounds right"}
    answer = client.post(url + action, older_tab | verdict)
    assert "the verdict has changed since you saw it" in answer.text
    assert 'value="Sounds right"' in answer.text
    assert counted() == []

    client.post(url + action, hidden_fields(answer) | verdict)
    assert counted() == [("12:00:00", 44)]
    assert "Before that: Rejected by an operator" in client.get(url).text
    assert "A trailer" in client.get(url).text


def test_the_api_refuses_a_verdict_on_a_version_that_is_past(north):
    play, client = north.hear("12:00:00", status="review"), north.as_("operator")
    url = f"/api/v1/plays/{play.pk}/verdict/"

    def send(path="", **body):
        return client.post(url + path, body, content_type="application/json")

    unjudged = client.get(url).json()["verdict_version"]
    assert send(status="rejected", note="A trailer", verdict_version=unjudged).status_code == 200
    assert send(status="accepted", verdict_version=unjudged).status_code == 409
    assert send("undo/", verdict_version=unjudged).status_code == 409
    verdict = client.get(url).json()
    assert (verdict["status"], verdict["note"]) == ("rejected", "A trailer")
    assert send("undo/", verdict_version=verdict["verdict_version"]).json()["status"] == "review"
    assert send("undo/").status_code == 400


def test_a_verdict_in_a_closed_month_shows_its_money_and_can_be_undone(north):
    play = north.hear("12:00:00", 40)
    north.hear("12:00:20", 60, north.web, status="review")  # which accepting would make the lead
    assert north.books.close("2026-01") == {"Singer": "0.40"}
    client, url = north.as_("operator"), f"/plays/{play.pk}/verdict/"

    tried = client.post(f"/api/v1{url}preview/", {"status": "rejected"}, "application/json").json()
    assert [(move["payee"], move["closed"]) for move in tried["moves"]] == [("Singer", "-0.40")]
    page = client.post(url, {"status": "rejected"})
    assert page.context["preview"].moves == [("Singer", "USD", Decimal("-0.40"), 0)]
    assert counted() == [("12:00:00", 40)]
    confirm(client, page)
    assert north.books.close("2026-02") == {"Singer": "-0.40"}
    confirm(client, client.post(url + "undo/"))
    assert north.books.close("2026-03") == {"Singer": "0.40"}


def test_a_confirmation_lapses_when_the_money_changes(north):
    play = north.hear("12:00:00", 40)
    north.books.close("2026-01")
    client = north.as_("operator")
    page = client.post(f"/plays/{play.pk}/verdict/", {"status": "rejected"})
    north.hear("12:00:20", 60, north.web)
    assert "the figures have changed" in confirm(client, page).text
    assert counted() == [("12:00:20", 60)]


def test_a_verdict_of_the_former_release_is_undone_to_review(north):
    play = north.hear("12:00:00", status="rejected", verdict_at=timezone.now())
    undo_verdict(None, play)
    assert (play.status, play.verdict_at) == ("review", None)


def test_a_claim_for_a_minute_means_the_airing_in_that_minute(north):
    artist = north.as_("artist")
    artist.post(north.missed, north.form("08:05", 40))
    north.hear("08:05:57")
    assert "counted already, at 08:05:57" in artist.post(north.missed, north.form("08:05", 40)).text

    client = north.as_("operator")
    page = client.post(Claim.objects.get().get_absolute_url(), north.form("08:05", 40))
    assert "Granting adds no other" in page.text
    confirm(client, page)
    assert (Claim.objects.get().state, counted()) == ("granted", [("08:05:57", 44)])


@pytest.mark.parametrize("role", ["artist", "operator"])
@pytest.mark.parametrize(
    ("time", "seconds", "doubt"),
    [
        ("15:00", "3:20:00", "lasts 3:20:00, but Song A is only 0:40 long"),
        ("08:02", "40", "has an airing at 08:05:57 already"),
    ],
)
def test_an_odd_entry_or_claim_is_confirmed_first(north, role, time, seconds, doubt):
    north.hear("08:05:57")
    client, url = north.as_(role), ADD if role == "operator" else north.missed
    made = Play.objects.filter(origin="manual") if role == "operator" else Claim.objects.all()
    page = client.post(url, north.form(time, seconds))
    assert doubt in page.text
    assert not made.exists()
    confirm(client, page)
    assert made.count() == 1


def test_a_play_of_tomorrow_is_refused_everywhere(north):
    soon = timezone.now() + timedelta(hours=3)
    form = north.form(f"{soon:%H:%M}", 40, day=f"{soon:%Y-%m-%d}")
    assert "Lies in the future" in north.as_("artist").post(north.missed, form).text
    assert "Lies in the future" in north.as_("operator").post(ADD, form).text
    with pytest.raises(CommandError, match="lies in the future"):
        north.books.load("plays", f"North,{A},{soon.isoformat()},40")


def test_an_entry_over_a_heard_play_shows_its_money_and_is_removed_without_harm(north):
    heard = north.hear("12:00:00")
    assert north.books.close("2026-01") == {"Singer": "0.44"}
    client = north.as_("operator")

    page = client.post(ADD, north.form("12:00:05", 200))
    assert "lengthens the airing at 12:00:00 from 0:44 to 3:20" in page.text
    assert page.context["preview"].moves == [("Singer", "USD", Decimal("1.56"), 0)]
    confirm(client, page)
    assert north.books.close("2026-02") == {"Singer": "1.56"}

    assert (
        "Only a play that was entered" in client.post(f"{ADD}{heard.pk}/remove/", follow=True).text
    )
    confirm(client, client.post(f"{ADD}{Play.objects.get(origin='manual').pk}/remove/"))
    assert north.books.close("2026-03") == {"Singer": "-1.56"}
    assert counted() == [("12:00:00", 44)]
    assert AuditEntry.objects.get(action="play.remove").actor == north.users["operator"]


def test_a_table_leaves_out_likely_mistakes_until_confirmed_and_can_be_taken_back(north):
    north.hear("08:05:57"), north.hear("12:00:00")
    north.books.close("2026-01")
    rows = ("08:05,40", "12:00:05,200", "15:00,12000", "20:00,40", "21:00,100")

    tried = north.load(*rows, flags=["--dry-run"])
    assert "Earned by Singer: +1.40 USD of closed months" in tried
    assert Play.objects.count() == 2
    lines = north.load(*rows).splitlines()
    assert lines[0] == "Manual plays: 2 added, 0 replaced, 0 unchanged, 3 left out."
    names = [line.partition(":")[0] for line in lines[1:5]]
    assert names == ["Row 2 is left out", "Row 3 is left out", "Row 4 is left out", "Row 6"]
    assert "3 added, 0 replaced, 2 unchanged." in north.load(*rows, flags=["--confirm"])

    assert "5 removed, 1 not found" in north.load(*rows, "12:00:00,44", flags=["--remove"])
    assert counted() == [("08:05:57", 44), ("12:00:00", 44)]
    assert north.books.close("2026-02") == {}


def test_a_table_in_the_portal_is_confirmed_and_can_be_taken_back(north):
    def file():
        text = f"channel,isrc,start,seconds\nNorth,{A},{DAY}T15:00,12000"
        return SimpleUploadedFile("plays.csv", text.encode())

    client = north.as_("operator")
    page = client.post("/load/plays/", {"file": file()})
    assert "Row 2: The play lasts 3:20:00" in page.text
    assert counted() == []
    confirm(client, page, file=file())
    assert counted() == [("15:00:00", 12_000)]
    confirm(client, client.post("/load/plays/", {"file": file(), "remove": "on"}), file=file())
    assert counted() == []


def test_a_granted_dispute_is_explained_to_the_artist_and_again_to_the_operator(north):
    play, copy = north.hear("08:05:57"), north.hear("08:06:20", 42, north.web)
    dispute = object_to_play(north.users["station"], copy, "We had the news on")
    panel = f"/claims/plays/{play.pk}/"
    assert "the news" not in north.as_("artist").get(panel).text
    grant_objection(None, dispute, "")

    artist = north.as_("artist")
    page = artist.get(panel).text
    assert "We had the news on" in page
    assert "station@example.org" not in page
    assert "start=08:05:57&amp;seconds=44" in page
    confirm(artist, artist.post(north.missed, north.form("08:05", 40)))

    client, claim = north.as_("operator"), Claim.objects.get(kind="missed")
    assert "We had the news on" in client.get(claim.get_absolute_url()).text
    page = client.post(claim.get_absolute_url(), north.form("08:05", 40))
    assert "overturns a verdict" in page.text
    confirm(client, page)
    assert counted() == [("08:05:57", 44)]

    assert "judged since" in client.post(f"/claims/{dispute.pk}/reopen/", follow=True).text
    client.post(f"/claims/{claim.pk}/reopen/")
    assert counted() == []
    reopen_claim(None, dispute)
    assert (Claim.objects.open().count(), counted()) == (2, [("08:05:57", 44)])


def test_reopening_a_granted_claim_removes_the_play_that_it_entered(north):
    start, books = datetime(2026, 1, 10, 12, tzinfo=UTC), north.books
    claim = claim_missed_play(north.users["artist"], books.a, books.north, start, Decimal(60), "x")
    client = north.as_("operator")
    client.post(claim.get_absolute_url(), north.form("12:00", 60))
    north.hear("12:00:10")
    assert books.close("2026-01") == {"Singer": "0.60"}

    confirm(client, client.post(f"/claims/{claim.pk}/reopen/"))
    assert Claim.objects.get().state == "open"
    assert books.close("2026-02") == {"Singer": "-0.16"}
