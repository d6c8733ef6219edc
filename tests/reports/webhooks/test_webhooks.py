import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import standardwebhooks
from django.utils import timezone

from catalog.songs.merging import merge_songs
from catalog.songs.moving import move_master
from catalog.songs.rulings import settle_conflict
from monitoring.airings.keeping import regroup_around
from monitoring.channels.editing import add_channel, change_channel
from monitoring.models import Channel, Play
from monitoring.plays import update
from monitoring.plays.on_air import settle_plays
from monitoring.plays.verdicts import judge_play
from reports.webhooks import noticing, sending
from reports.webhooks.managing import save_webhook
from reports.webhooks.models import Bookmark, Message, Topic, Webhook
from tests.offline import PRIVATE_NAME, keep_offline
from tests.reports.airplay.scene import Scene
from tests.reports.api.calling import close_march

pytestmark = pytest.mark.slow


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, dict(self.headers), body))
        self.server.answering.wait()
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def receiver(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status, server.answering = [], 204, threading.Event()
        server.answering.set()
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("AIRTALLY_WEBHOOK_NETWORKS", "127.0.0.1/32")
        tried = keep_offline(monkeypatch, server.server_port)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.answering.set()
        server.shutdown()
    assert tried == []


@pytest.fixture
def scene(make_user):
    scene = Scene(make_user)
    hours = iter(range(1000))
    start = timezone.now() - timedelta(days=100)
    scene.air = lambda song=scene.ours, channel=scene.yangon, **fields: scene.play(
        song, channel, start + timedelta(hours=next(hours)), **fields
    )
    return scene


@pytest.fixture
def listen(receiver):
    def add(user, topics=(Topic.PLAYS, Topic.CHANNELS, Topic.STATEMENTS)):
        webhook = Webhook(owner=user)
        save_webhook(user, webhook, f"{receiver.url}/{user.email.partition('@')[0]}", topics)
        return webhook

    return add


@pytest.fixture
def minute(receiver, run_tasks):
    """What a minute's schedule delivers: (who, event, data), checked by an independent library."""

    def run():
        receiver.received.clear()
        noticing.notice_news()
        run_tasks()
        heard = []
        for path, headers, body in receiver.received:
            (secret,) = (hook.secret for hook in Webhook.objects.all() if hook.url.endswith(path))
            message = standardwebhooks.Webhook(secret).verify(body, headers)
            heard.append((path[1:], message["type"], message["data"]))
        return heard

    return run


def ids(heard):
    return [(event, data["id"]) for _, event, data in heard]


def test_each_owner_is_told_once_of_the_new_plays_that_they_may_see(scene, listen, minute):
    scene.air()  # before anyone listened
    for user in (scene.label, scene.station, scene.stranger):
        listen(user)
    listen(scene.artist, [Topic.STATEMENTS])
    scene.air(scene.ours, scene.london)
    scene.air(scene.theirs, scene.yangon)
    scene.air(scene.theirs, scene.london)

    assert sorted((who, data["title"], data["station"]) for who, _, data in minute()) == [
        ("label", "Carrier Wave", "London FM"),
        ("station", "Duty Cycle", "Yangon FM"),
    ]
    assert minute() == []


def test_a_play_is_told_of_when_finished_then_when_judged_and_removed(scene, listen, minute):
    listen(scene.label)
    live, later = scene.air(final=False), scene.air()
    assert ids(minute()) == [("play.added", later.pk)]
    Play.objects.update(final=True)
    assert ids(minute()) == [("play.added", live.pk)]

    judge_play(None, live, "rejected")
    assert [(event, data["status"]) for _, event, data in minute()] == [
        ("play.changed", "rejected")
    ]
    removed = later.pk
    update.discard_play(later)
    assert ids(minute()) == [("play.removed", removed)]


@pytest.mark.parametrize("minutes_apart", [0, 1])
def test_an_airing_is_told_of_once_however_many_channels_hear_it(
    scene, listen, minute, minutes_apart
):
    web = add_channel(None, "Yangon web", station_name=scene.yangon.station.name)
    for user in (scene.station, scene.stranger):
        listen(user, [Topic.AIRINGS])
    first = scene.air()
    heard = minute() if minutes_apart else []
    regroup_around(scene.play(scene.ours, web, first.start + timedelta(seconds=20), 400))

    assert [(who, event) for who, event, _ in heard + minute()] == [("station", "airing.added")]


def stall(channel):
    channel.matched_until = timezone.now() - timedelta(minutes=5)
    settle_plays(channel)


def grow(play, seconds):
    """As live matching does, when the play runs up to the newest air."""
    play.refresh_from_db()
    end = play.start + timedelta(seconds=seconds)
    update.change_play(play, {"end": end, "seconds": seconds})
    play.channel.matched_until = end
    settle_plays(play.channel)


@pytest.fixture
def on_air(scene, listen):
    listen(scene.label)
    return scene.play(scene.ours, scene.yangon, timezone.now(), 30, final=False)


def lengths(heard):
    return [(event, data["seconds"], data["final"]) for _, event, data in heard]


def test_a_play_that_goes_on_after_a_stall_is_told_of_with_its_whole_length(on_air, minute):
    stall(on_air.channel)
    assert lengths(minute()) == [("play.added", 30, True)]
    grow(on_air, 40)
    minute()
    grow(on_air, 200)
    assert minute() == []
    stall(on_air.channel)
    assert lengths(minute()) == [("play.changed", 200, True)]


def test_a_play_that_goes_on_after_a_stall_and_is_then_lost_is_removed(on_air, minute):
    stall(on_air.channel)
    minute()
    grow(on_air, 40)
    minute()
    update.discard_play(Play.objects.get(final=False))
    assert ids(minute()) == [("play.removed", on_air.pk)]


@pytest.mark.parametrize("was_awaited", [True, False])
def test_a_play_that_ends_once_is_only_added(on_air, minute, was_awaited):
    grow(on_air, 200)
    if was_awaited:
        assert minute() == []
    stall(on_air.channel)
    assert lengths(minute()) == [("play.added", 200, True)]


def test_a_play_that_is_lost_before_it_ends_is_never_told_of(on_air, minute):
    minute()
    update.discard_play(on_air)
    assert minute() == []


def test_a_rematch_that_changes_a_play_is_told_of(scene, listen, minute):
    listen(scene.label)
    play = scene.air(status="review")
    minute()
    update.change_play(play, {"status": "accepted"})
    ((_, event, data),) = minute()
    assert (event, data["status"]) == ("play.changed", "accepted")


def test_a_merge_tells_of_each_play_that_it_moves_or_judges(scene, listen, minute):
    listen(scene.label)
    double = scene.song("Carrier Wave (copy)", scene.sine, scene.band)
    moved, twin = scene.air(double, origin="sample"), scene.air(origin="sample")
    scene.air()  # which the merge leaves alone
    judged = scene.play(double, scene.yangon, twin.start, origin="sample")
    judge_play(None, judged, "rejected")
    scene.air(double, final=False, origin="sample")
    minute()

    merge_songs(None, double, scene.ours)
    heard = [(event, data["id"], data["song_id"], data["status"]) for _, event, data in minute()]
    assert sorted(heard) == [
        ("play.changed", moved.pk, scene.ours.pk, "accepted"),
        ("play.changed", twin.pk, scene.ours.pk, "rejected"),
        ("play.removed", judged.pk, double.pk, "rejected"),
    ]


def test_a_label_that_loses_plays_by_a_ruling_is_told_so_and_nothing_more(scene, listen, minute):
    for user in (scene.label, scene.artist, scene.station):
        listen(user)
    master = scene.ours.masters.create(sha256="contested", duration_s=200)
    conflict = scene.theirs.conflicts.create(first_song=scene.ours, shared_s=200)
    conflict.contested.create(master=master, is_later=False)
    play = scene.air(master=master)
    scene.air()  # which another file heard
    minute()
    settle_conflict(None, conflict, "later")
    judge_play(None, play, "rejected")
    heard = [(who, event, data["title"], data["status"]) for who, event, data in minute()]
    assert sorted(heard) == [
        ("artist", "play.removed", "Carrier Wave", "accepted"),
        ("label", "play.removed", "Carrier Wave", "accepted"),
        ("station", "play.changed", "Duty Cycle", "accepted"),
        ("station", "play.changed", "Duty Cycle", "rejected"),
    ]


def test_both_labels_are_told_of_the_plays_that_follow_a_master(scene, listen, minute):
    scene.square.accounts.add(scene.stranger)
    for user in (scene.label, scene.stranger, scene.station):
        listen(user)
    master = scene.ours.masters.create(sha256="wrong", duration_s=200)
    told = scene.air(master=master)
    scene.air()  # which another file heard
    minute()
    untold = scene.air(master=master, channel=scene.london)

    move_master(None, master, scene.theirs)

    assert sorted((who, event, data["id"], data["title"]) for who, event, data in minute()) == [
        ("label", "play.removed", told.pk, "Carrier Wave"),
        ("station", "play.changed", told.pk, "Duty Cycle"),
        ("stranger", "play.added", told.pk, "Duty Cycle"),
        ("stranger", "play.added", untold.pk, "Duty Cycle"),
    ]


def test_a_play_that_commits_after_one_with_a_higher_id_is_not_missed(
    scene, listen, minute, monkeypatch
):
    monkeypatch.setattr(noticing, "PLAYS_AT_ONCE", 2)
    listen(scene.label)
    for pk in (10, 11, 12):
        scene.air(pk=pk)
    assert [pk for _, pk in ids(minute())] == [10, 11, 12]
    for pk in (3, 4, 5):
        scene.air(pk=pk)
    monkeypatch.setattr(noticing, "LONGEST_TRANSACTION_S", 0)
    assert [pk for _, pk in ids(minute())] == [3, 4, 5]
    assert Bookmark.objects.get().awaited_plays == []


def test_a_station_hears_of_its_channels_state_but_not_its_source(scene, listen, minute):
    listen(scene.station)
    listen(scene.label)
    lease = timezone.now() + timedelta(hours=1)
    for changes, expected in [
        ({"source": "http://radio.test/"}, ("recordings_only", "not_listening")),
        ({"lease_expires_at": lease, "state": "connecting"}, ("not_listening", "connecting")),
        ({"state": "listening"}, ("connecting", "listening")),
        ({"level_db": -90, "matched_until": lease}, ("listening", "silent")),
        ({"state": "retrying"}, ("silent", "reconnecting")),
    ]:
        Channel.objects.update(**changes)
        ((who, _, data),) = minute()
        assert (who, data["name"], data["source"]) == ("station", "Yangon FM", None)
        assert (data["previous_state"], data["state"]) == expected
    change_channel(None, scene.london, paused=True)
    assert minute() == []


def test_statements_go_to_their_own_holders_and_stations(scene, listen, minute):
    for user in (scene.label, scene.artist, scene.station, scene.stranger):
        listen(user, [Topic.STATEMENTS])
    close_march(scene)
    assert sorted((who, event, d.get("payable") or d["total"]) for who, event, d in minute()) == [
        ("artist", "statement.issued", "3.60"),
        ("label", "statement.issued", "5.40"),
        ("station", "fee_statement.issued", "10.00"),
    ]
    assert minute() == []


def test_a_refused_message_is_retried_ever_later_then_fails_and_can_be_sent_again(
    scene, listen, minute, receiver, client
):
    webhook, receiver.status, waits, message_ids = listen(scene.label), 302, [], set()
    scene.air()
    while minute():
        (request,) = receiver.received  # the redirect is not followed
        message_ids.add(request[1]["webhook-id"])
        message = Message.objects.get()
        if message.state == "waiting":
            waits.append(
                round((message.due_at - message.attempts.last().at) / timedelta(minutes=1))
            )
        assert minute() == []
        Message.objects.update(due_at=timezone.now())
    assert waits == [1, 5, 30, 120, 360, 720, 1440]
    assert (message.state, message.attempts.count(), len(message_ids)) == ("failed", 8, 1)

    client.force_login(scene.label)
    assert "answered 302 Found" in client.get(webhook.get_absolute_url()).text
    receiver.status = 200
    client.post(f"{webhook.get_absolute_url()}act/", {"action": "resend"})
    assert len(minute()) == 1
    assert "Delivered" in client.get(message.get_absolute_url()).text


def test_a_server_that_never_answers_costs_one_attempt_a_turn(
    scene, listen, minute, receiver, monkeypatch
):
    monkeypatch.setattr(sending, "ANSWER_WITHIN_S", 0.2)
    listen(scene.label)
    receiver.answering.clear()
    scene.air(), scene.air()
    minute()
    attempts = [[str(a) for a in m.attempts.all()] for m in Message.objects.order_by("pk")]
    assert attempts == [["No answer in 0.2 s."], []]


def test_what_an_owner_may_no_longer_see_is_withheld(scene, listen, minute, receiver):
    listen(scene.label)
    receiver.status = 500
    scene.air()
    minute()
    scene.sine.accounts.clear()
    Message.objects.update(due_at=timezone.now())
    assert minute() == []
    assert list(Message.objects.values_list("state", "data")) == [("withheld", {})]


def test_the_guard_is_asked_when_saving_and_again_when_sending(
    scene, listen, minute, client, monkeypatch
):
    client.force_login(scene.label)
    for url, cause in [(f"http://{PRIVATE_NAME}/", "private"), ("ftp://hooks.test/", "Only http")]:
        assert cause in client.post("/account/webhooks/add/", {"url": url, "topics": "plays"}).text
    assert not Webhook.objects.exists()

    listen(scene.label)
    monkeypatch.delenv("AIRTALLY_WEBHOOK_NETWORKS")
    scene.air()
    assert minute() == []
    assert "AIRTALLY_WEBHOOK_NETWORKS" in Message.objects.get().attempts.get().error


def test_the_networks_of_radio_sources_are_closed_to_webhooks(
    scene, listen, minute, receiver, client, monkeypatch
):
    listen(scene.label)
    monkeypatch.delenv("AIRTALLY_WEBHOOK_NETWORKS")
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", "127.0.0.1/32")
    client.force_login(scene.label)
    page = client.post("/account/webhooks/add/", {"url": receiver.url, "topics": "plays"})
    assert "is a loopback" in page.text and Webhook.objects.count() == 1
    scene.air()
    assert minute() == []
    assert "is a loopback" in Message.objects.get().attempts.get().error


def test_managing_a_webhook_on_its_page(scene, operator, receiver, client, run_tasks, minute):
    client.force_login(scene.label)
    form = {"url": f"{receiver.url}/hook?key=hunter2", "topics": "plays"}
    page = client.post("/account/webhooks/add/", form).url
    first_secret = Webhook.objects.get().secret
    assert first_secret in client.get(page).text
    assert "hunter2" not in client.get(page).text + client.get(f"{page}edit/").text

    client.post(f"{page}act/", {"action": "secret"})
    for _ in range(6):
        client.post(f"{page}act/", {"action": "ping"})
    assert [event for _, event, _ in minute()] == ["ping"] * 5
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        standardwebhooks.Webhook(first_secret).verify(*receiver.received[0][:0:-1])

    masked = form | {"url": str(Webhook.objects.get())}
    client.post(f"{page}edit/", masked | {"paused": "on"})
    scene.air()
    assert minute() == []
    client.post(f"{page}edit/", masked)
    assert minute() == []
    assert Webhook.objects.get().url == form["url"]

    client.force_login(operator)
    assert "whsec_" not in client.get(page).text
    Message.objects.filter(pk=Message.objects.first().pk).update(created_at="2020-01-01T00:00Z")
    sending.forget_old_messages()
    assert Message.objects.count() == 4
    client.post(f"{page}act/", {"action": "delete"})
    assert not Webhook.objects.exists()
