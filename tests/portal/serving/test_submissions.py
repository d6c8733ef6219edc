"""A form that is sent twice acts once, and both requests get its outcome."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from datetime import timedelta

import pyotp
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils import timezone

from catalog.models import Artist, Delivery, Holder, Label, Song
from catalog.songs.editing import save_song
from monitoring.channels.editing import add_channel
from portal.accounts.factors import use_code
from portal.accounts.sessions import end_sessions
from portal.accounts.tokens import use_token
from portal.encryption.cipher import WrongKeyError, decrypt
from portal.models import AuditEntry, Submission
from portal.serving import busy
from portal.serving.submissions import middleware
from portal.serving.submissions.answers import forget_old_answers
from portal.views.accounts import tokens
from reports.claims.models import Claim
from tests.forms import forms_in, own_form
from tests.installation import PASSWORD
from tests.locking import write_lock

pytestmark = pytest.mark.django_db(transaction=True)

TOKENS = "/account/tokens/"


@pytest.fixture
def browser(operator):
    (client := Client(enforce_csrf_checks=True)).force_login(operator)
    return client


@pytest.fixture
def token_form(browser):
    return own_form(browser.get(TOKENS)) | {"name": "Playout"}


def twin_of(browser):
    """The same browser, for a request whose answer it never gets."""
    twin = Client(enforce_csrf_checks=True)
    twin.cookies = deepcopy(browser.cookies)
    return twin


def token_in(answer):
    return re.search(r"airtally_[0-9a-f]{48}", answer.text)[0]


def test_a_reload_shows_the_same_token_and_a_new_form_makes_another(browser, operator, token_form):
    first, again = browser.post(TOKENS, token_form), browser.post(TOKENS, token_form)

    assert token_in(again) == token_in(first) and use_token(token_in(again))
    assert "no-store" in again["Cache-Control"] and operator.tokens.count() == 1
    browser.post(TOKENS, own_form(again) | {"name": "Playout"})
    browser.post(TOKENS, token_form | {"name": "Another"})
    assert operator.tokens.count() == 3


def test_a_repeat_waits_for_the_first_to_finish(browser, operator, token_form, monkeypatch, home):
    issue, has_begun, may_finish = tokens.issue_token, threading.Event(), threading.Event()

    def issue_slowly(*arguments, **options):
        has_begun.set()
        assert may_finish.wait(60)
        return issue(*arguments, **options)

    def send():
        try:
            return twin_of(browser).post(TOKENS, token_form)
        finally:
            connection.close()

    monkeypatch.setattr(tokens, "issue_token", issue_slowly)
    with ThreadPoolExecutor() as threads:
        first = threads.submit(send)
        assert has_begun.wait(60)
        with monkeypatch.context() as impatient:
            impatient.setattr(middleware, "WAIT_S", 0)
            too_soon = browser.post(TOKENS, token_form)
        repeats = [threads.submit(send) for _ in range(3)]
        may_finish.set()

    assert too_soon.status_code == 503 and "still working" in too_soon.text
    assert {token_in(each.result()) for each in repeats} == {token_in(first.result())}
    assert operator.tokens.count() == 1 and not list(home.glob("tmp/*"))


def test_recovery_codes_are_shown_though_the_first_answer_was_lost(browser, operator):
    page = browser.get(path := "/account/two-factor/")
    code = pyotp.TOTP(re.search(r"secret=(\w+)", page.text)[1]).now()
    form = own_form(page) | {"code": code, "password": PASSWORD}
    twin_of(browser).post(path, form)

    shown, reloaded = browser.post(path, form), browser.post(path, form)

    codes = re.findall(r"\b(?:[a-z2-9]{4}-){3}[a-z2-9]{4}\b", shown.text)
    assert len(codes) == 10 and reloaded.text == shown.text and use_code(operator, codes[0])
    assert browser.get("/account/").status_code == 200


def test_signing_in_twice_signs_in_once_and_no_other_browser(operator):
    browser = Client(enforce_csrf_checks=True)
    form = own_form(browser.get("/sign-in/")) | {"username": operator.email, "password": PASSWORD}
    twin_of(browser).post("/sign-in/", form)

    assert [browser.post("/sign-in/", form).status_code for _ in range(2)] == [302, 302]
    assert browser.get("/account/").status_code == 200
    assert AuditEntry.objects.filter(action="account.sign_in").count() == 1
    elsewhere = Client().post("/sign-in/", form)
    assert elsewhere.status_code == 409 and not elsewhere.cookies


def test_an_answer_is_unreadable_and_ends_with_its_session(browser, operator, token_form):
    browser.post(TOKENS, token_form)
    with pytest.raises(WrongKeyError):
        decrypt(Submission.objects.get().answer)

    end_sessions(operator)

    assert "Sent already" in browser.post(TOKENS, token_form).text


def test_a_late_reload_does_nothing_and_says_so(browser, operator, token_form):
    browser.post(TOKENS, token_form)
    Submission.objects.update(answered_at=timezone.now() - timedelta(minutes=11))

    assert "Sent already" in browser.post(TOKENS, token_form).text
    forget_old_answers()
    assert Submission.objects.get().answer == ""
    assert browser.post(TOKENS, token_form).status_code == 409 and operator.tokens.count() == 1
    Submission.objects.update(answered_at=timezone.now() - timedelta(days=15))
    forget_old_answers()
    assert not Submission.objects.exists()


def test_a_repeat_brings_the_first_message_until_another_form_is_sent(browser, make_user):
    member = make_user("member@example.org")
    form = own_form(browser.get(path := f"/accounts/{member.pk}/"))
    twin_of(browser).post(path, form | {"action": "disable"})

    again = browser.post(path, form | {"action": "disable"}, follow=True)
    assert again.text.count("The account is disabled.") == 1
    browser.post(path, own_form(again) | {"action": "enable"})
    assert browser.post(path, form | {"action": "disable"}).status_code == 409


def test_a_claim_that_is_sent_twice_gets_one_success_and_no_error(client, make_user):
    song = save_song(None, Song(), {"title": "Dawn", "label": "Sine"})
    client.force_login(make_user("label@example.org", of=song.label))
    station = add_channel(None, "Radio One").station
    missed = {"day": "2026-03-01", "start": "12:00", "seconds": "200", "reason": "I heard it."}
    form = own_form(client.get(path := f"/claims/missed/{song.pk}/")) | missed
    form["station"] = station.pk

    assert client.post(path, form).status_code == 302
    again = client.post(path, form, follow=True)

    assert re.findall(r'class="notice (\w+)', again.text) == ["success"]
    assert Claim.objects.count() == 1


def test_a_refused_or_busy_try_may_be_sent_again(browser, monkeypatch):
    monkeypatch.setattr(busy, "WAIT_S", 0)
    holder, rival = Holder.objects.create(name="Saw"), Holder.objects.create(name="Saw Ltd")
    form = own_form(browser.get(path := f"/holders/{holder.pk}/edit/")) | {"name": "Saw Ltd"}
    assert "This name is taken" in browser.post(path, form).text
    rival.delete()
    with write_lock():
        assert browser.post(path, form).status_code == 503
        assert "No artist has" in browser.post(path, form | {"artist_name": "Nobody"}).text

    assert browser.post(path, form).status_code == 302
    assert Holder.objects.get().name == "Saw Ltd" and not Artist.objects.exists()


def test_an_upload_repeats_another_only_if_its_bytes_do(browser):
    Label.objects.create(name="Sine")
    form = forms_in(browser.get("/upload/").text)[-1].values

    def send(content):
        return browser.post("/upload/", form | {"files": SimpleUploadedFile("a.csv", content)}).url

    assert send(b"title\nDawn") == send(b"title\nDawn") != send(b"title\nDusk")
    assert [each.files.get().size_bytes for each in Delivery.objects.all()] == [10, 10]


def test_a_program_that_sends_no_key_is_obeyed_each_time(browser, operator, token_form):
    del token_form["submission"]
    browser.post(TOKENS, token_form)
    browser.post(TOKENS, token_form)

    assert operator.tokens.count() == 2 and not Submission.objects.exists()
