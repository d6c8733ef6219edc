import csv
import re
from smtplib import SMTPException

import pytest
from django.test import Client
from django.utils import timezone

from catalog.models import Artist, Credit, Holder, Share
from portal.accounts import mail
from portal.accounts.invitations import offers_of
from portal.models import Invitation, User
from tests.installation import PASSWORD
from tests.reports.airplay.scene import Scene

NEW = {"new_password1": "eleven-loud-masts", "new_password2": "eleven-loud-masts"}


@pytest.fixture
def scene(make_user):
    return Scene(make_user)


def as_user(user):
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def invite(mailoutbox):
    def send(sender, email, to):
        page = as_user(sender).post("/invitations/new/", {"email": email, "to": to})
        link = re.search(r"/join/\S+", mailoutbox[-1].body)[0]
        assert mailoutbox[-1].to == [email.lower()]
        assert (link in page.text) == sender.is_operator
        return link

    return send


def exported(client, path, column, **query):
    text = client.get(path, {"export": "csv", **query}).getvalue().decode("utf-8-sig")
    return [row[column] for row in csv.DictReader(text.splitlines())]


def test_a_label_invites_its_artist_who_chooses_a_password(client, scene, invite):
    first, link = (invite(scene.label, "New@example.org", f"artist:{scene.band.pk}") for _ in "12")
    assert client.get(first).status_code == 404
    assert "join: Band (Artist)" in client.get(link).text
    assert not User.objects.filter(email="new@example.org").exists()

    client.post(link, NEW)
    assert exported(client, "/songs/", "title") == ["Carrier Wave"]
    assert scene.band.accounts.get(email="new@example.org").check_password("eleven-loud-masts")
    assert Client().post(link, NEW).status_code == 404


def test_an_invitation_to_a_known_address_needs_its_sign_in(scene, operator, invite):
    link = invite(operator, scene.artist.email, "operator:0")
    for other in (Client(), as_user(scene.stranger)):
        assert other.post(link, NEW).url.startswith("/sign-in/")
    as_user(scene.artist).post(link)
    scene.artist.refresh_from_db()
    assert scene.artist.is_operator and scene.artist.check_password(PASSWORD)


@pytest.mark.parametrize("end", ["expired", "withdrawn", "sender left", "sender disabled"])
def test_an_invitation_ends(client, scene, invite, end):
    link = invite(scene.label, "new@example.org", f"label:{scene.sine.pk}")
    if end == "expired":
        Invitation.objects.update(expires_at=timezone.now())
    elif end == "withdrawn":
        as_user(scene.label).post(f"/invitations/{Invitation.objects.get().pk}/withdraw/")
    elif end == "sender left":
        scene.sine.accounts.clear()
    else:
        User.objects.update(is_active=False)
    assert client.post(link, NEW).status_code == 404


def test_a_label_cannot_reach_other_labels_songs_or_money_through_an_artist(scene):
    drummer, guest, writer = (Artist.objects.create(name=n) for n in ("Drummer", "Guest", "Writer"))
    scene.band.members.add(drummer, guest)
    scene.duo.members.add(guest)
    for artist in (scene.duo, writer):
        Credit.objects.create(song=scene.ours, artist=artist, role="featured")
    holder = Holder.objects.create(name="Writer", artist=writer)
    Share.objects.create(song=scene.theirs, right="composition", holder=holder, percent=50)

    assert [offer.name for offer in offers_of(scene.label).values()] == ["Sine", "Band", "Drummer"]


def test_mail_that_fails_is_reported(scene, monkeypatch):
    def refuse(*arguments):
        raise SMTPException("full")

    monkeypatch.setattr(mail, "send_mail", refuse)
    data = {"email": "new@example.org", "to": f"label:{scene.sine.pk}"}
    assert "did not take the message" in as_user(scene.label).post("/invitations/new/", data).text


def test_switching_narrows_every_page_to_one_membership(scene, operator):
    operator.labels.add(scene.sine, scene.square)
    operator.stations.add(scene.london.station)
    scene.play(scene.ours, scene.yangon, "2024-03-05T12:00Z", 100)
    scene.play(scene.theirs, scene.yangon, "2024-03-05T13:00Z", 200)
    scene.play(scene.theirs, scene.london, "2024-03-05T14:00Z", 300)
    client = as_user(operator)

    def seen_as(key):
        client.post("/account/switch/", {"membership": key})
        return [float(seconds) for seconds in exported(client, "/plays/", "seconds", sort="start")]

    assert seen_as(f"station:{scene.london.station_id}") == [300]
    assert seen_as(f"label:{scene.sine.pk}") == [100]
    assert exported(client, "/channels/", "channel") == []
    assert client.get(scene.square.get_absolute_url()).status_code == 404
    assert client.get("/accounts/").status_code == 403
    client.post("/account/password/", NEW | {"password": PASSWORD})
    assert seen_as("") == [100, 200, 300]
    assert client.get("/accounts/").status_code == 200


def test_the_operator_manages_accounts_and_finds_it_in_the_audit_log(scene, operator):
    client, member = as_user(operator), as_user(scene.label)
    assert exported(client, "/accounts/", "memberships", q="sine") == ["Sine (Label)"]
    assert exported(client, "/accounts/", "email", role="station") == ["station@example.org"]

    page = f"/accounts/{scene.label.pk}/"
    client.post(page, {"remove": f"label:{scene.sine.pk}"})
    assert exported(member, "/songs/", "title") == []
    client.post(page, {"action": "disable"})
    assert member.get("/").status_code == 302
    client.post(page, {"action": "enable"})
    assert as_user(scene.label).get("/").status_code == 200

    assert exported(client, "/audit/", "action", q="label@") == [
        *("account.enable", "account.disable", "account.withdraw")
    ]
    today = timezone.now().date()
    (details,) = exported(client, "/audit/", "details", action="account.withdraw", last_day=today)
    assert set(details.split("; ")) == {"role: label", "of: Sine"}
    assert exported(client, "/audit/", "action", last_day="2020-01-01") == []


def test_an_operator_cannot_lock_themselves_out(operator):
    for data in ({"remove": "operator:0"}, {"action": "disable"}):
        as_user(operator).post(f"/accounts/{operator.pk}/", data)
    assert User.objects.filter(is_operator=True, is_active=True).exists()


def test_a_link_that_could_not_be_mailed_leaves_the_earlier_one_working(
    client, scene, invite, monkeypatch
):
    def refuse(*message):
        raise SMTPException

    data = {"email": "new@example.org", "to": f"label:{scene.sine.pk}"}
    link = invite(scene.label, *data.values())
    monkeypatch.setattr(mail, "send_mail", refuse)
    assert "did not take" in as_user(scene.label).post("/invitations/new/", data).text
    assert client.get(link).status_code == 200
