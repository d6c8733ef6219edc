from datetime import UTC, datetime, timedelta
from smtplib import SMTPRecipientsRefused

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.utils import timezone

from monitoring.models import Play
from reports.airplay.emails.digest import send_digests
from reports.airplay.emails.first_plays import send_first_plays


@pytest.fixture
def choose(client):
    def choose(user, *emails):
        client.force_login(user)
        assert client.post("/emails/", dict.fromkeys(emails, "on")).status_code == 302

    return choose


@pytest.fixture
def set_clock(monkeypatch):
    return lambda *time: monkeypatch.setattr(timezone, "now", lambda: datetime(*time, tzinfo=UTC))


def ago(**span):
    return timezone.now() - timedelta(**span)


def test_a_first_play_is_told_once_to_those_who_asked(scene, choose, mailoutbox, set_clock):
    set_clock(2026, 3, 4, 12)
    scene.play(scene.ours, scene.london, ago(days=1))
    choose(scene.artist, "first_plays")
    choose(scene.station, "first_plays")
    song = scene.song("Rock & <b>\nBcc: x@example.org", scene.sine, scene.band)
    scene.play(scene.theirs, scene.yangon, ago(minutes=9))
    play = scene.play(song, scene.yangon, ago(minutes=3), final=False)
    send_first_plays()
    assert not mailoutbox

    Play.objects.update(final=True)
    send_first_plays()
    scene.play(song, scene.london, ago(days=2))
    send_first_plays()

    (mail,) = mailoutbox
    assert mail.recipients() == ["artist@example.org"]
    assert mail.subject == "[Airtally] First play: Rock & <b> Bcc: x@example.org on Yangon FM"
    assert "Rock & <b>" in mail.body and "Wednesday 4 March, 18:27" in mail.body
    assert f"/plays/{play.pk}/" in mail.body and "/emails/" in mail.body


def test_doubtful_sample_and_old_plays_are_no_news(scene, choose, mailoutbox):
    choose(scene.label, "first_plays")
    for days, fields in [(1, {"status": "review"}), (2, {"origin": "sample"}), (90, {})]:
        song = scene.song(f"Song {days}", scene.sine, scene.band)
        scene.play(song, scene.london, ago(days=days), **fields)
    send_first_plays()
    assert not mailoutbox

    Play.objects.update(status="accepted")
    send_first_plays()

    assert [mail.subject for mail in mailoutbox] == ["[Airtally] First play: Song 1 on London FM"]


def test_refused_mail_holds_up_nobody_and_is_sent_later(scene, choose, mailoutbox, monkeypatch):
    choose(scene.label, "first_plays")
    choose(scene.artist, "first_plays")
    for number in range(22):
        scene.play(scene.song(f"Song {number}", scene.sine, scene.band), scene.london, ago(hours=1))
    deliver = EmailBackend.send_messages

    def refuse_label(backend, messages):
        if messages[0].to == ["label@example.org"]:
            raise SMTPRecipientsRefused({})
        return deliver(backend, messages)

    with monkeypatch.context() as outage:
        outage.setattr(EmailBackend, "send_messages", refuse_label)
        send_first_plays()
    send_first_plays()

    assert [mail.to for mail in mailoutbox] == [["artist@example.org"], ["label@example.org"]]
    assert "22 songs" in mailoutbox[0].subject and "And 2 more" in mailoutbox[0].body


def test_the_digest_comes_once_the_week_has_ended_everywhere(scene, choose, mailoutbox, set_clock):
    set_clock(2026, 3, 4, 12)
    for day in ("02-25", "03-02", "03-05", "03-08", "03-09"):
        scene.play(scene.ours, scene.london, f"2026-{day}T00:10:00Z", 180)
    scene.play(scene.theirs, scene.london, "2026-03-03T10:00:00Z")
    for user in (scene.artist, scene.label, scene.station):
        choose(user, "weekly_digest")
    choose(scene.label)
    set_clock(2026, 3, 8, 23, 59)  # Monday in Yangon
    send_digests()
    assert not mailoutbox

    set_clock(2026, 3, 9, 0, 30)
    send_digests()
    send_digests()

    (mail,) = mailoutbox
    assert (mail.to, mail.subject) == (
        [scene.artist.email],
        "[Airtally] Your week on air, to 8 March",
    )
    assert "Plays: 3 (+2 on the week before)" in mail.body
    assert "Time on air: 9 min (+6 min on the week before)" in mail.body
    assert "1. Carrier Wave, Band: 3 (No change)" in mail.body
    assert "Duty Cycle" not in mail.body
