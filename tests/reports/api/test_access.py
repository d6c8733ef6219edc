import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from portal.accounts import disable_account
from portal.models import ApiToken, AuditEntry, RequestCount
from reports.api import conf
from tests.locking import write_lock
from tests.reports.api.calling import problems


def songs(token):
    return Client().get("/api/v1/songs/", headers={"Authorization": f"Bearer {token}"})


def test_the_command_prints_a_token_that_is_stored_nowhere(scene):
    call_command("user", "token", "LABEL@example.org", stdout=(output := StringIO()))
    (token,) = output.getvalue().splitlines()

    assert [song["title"] for song in songs(token).json()["results"]] == ["Carrier Wave"]
    stored = str([*ApiToken.objects.values(), *AuditEntry.objects.values()])
    assert token[9:-4] not in stored
    assert ApiToken.objects.get().used_at
    assert "unknown or revoked" in problems(songs(token[:-1]), 401)[None]

    disable_account(None, scene.label)
    assert songs(token).status_code == 401
    with pytest.raises(CommandError, match="is disabled"):
        call_command("user", "token", "label@example.org")


def test_a_token_is_shown_once_and_revoked_on_its_page(client, scene):
    client.force_login(scene.label)
    token = re.search(r"airtally_\w+", client.post("/account/tokens/", {"name": "CRM"}).text)[0]
    assert songs(token).status_code == 200
    assert token not in client.get("/account/tokens/").text

    client.post(f"/account/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert songs(token).status_code == 401


def test_a_token_opens_no_page(api, operator):
    assert api(operator).get("/account/tokens/").status_code == 302


def test_a_read_only_token_changes_nothing(api, scene):
    caller = api(scene.label, read_only=True)
    assert caller.read("songs/").status_code == 200
    refused = caller.send("patch", f"songs/{scene.ours.pk}/", {"title": "New"})
    assert problems(refused, 403) == {None: "This token is read-only."}


def test_a_session_needs_the_csrf_token_to_write(scene):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(scene.label)
    url = f"/api/v1/songs/{scene.ours.pk}/"
    assert browser.get(url).status_code == 200
    assert "CSRF" in problems(browser.patch(url, {}, content_type="application/json"), 403)[None]


def test_the_throttle_counts_an_account_whichever_token_it_uses(api, scene, monkeypatch):
    monkeypatch.setattr(conf, "REQUESTS_A_MINUTE", 2)
    answers = [api(scene.label).read("songs/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[2]["Retry-After"]) <= 60
    assert api(scene.artist).read("songs/").status_code == 200


def test_the_throttle_is_shared_by_processes_and_lifts_after_a_minute(api, scene, monkeypatch):
    monkeypatch.setattr(conf, "REQUESTS_A_MINUTE", 2)
    caller = api(scene.label)

    def from_new_processes(count):
        return [cache.clear() or caller.read("songs/").status_code for _ in range(count)]

    assert from_new_processes(3) == [200, 200, 429]
    RequestCount.objects.update(since=timezone.now() - timedelta(seconds=60))
    assert from_new_processes(3) == [200, 200, 429]


@pytest.mark.django_db(transaction=True)
def test_a_long_import_neither_stops_the_api_nor_lifts_its_limit(api, scene, monkeypatch):
    monkeypatch.setattr(conf, "REQUESTS_A_MINUTE", 3)
    cache.clear()
    early, late = api(scene.label), api(scene.artist)

    def statuses(caller, count):
        return [caller.read("songs/").status_code for _ in range(count)]

    assert statuses(early, 2) == [200, 200]
    with write_lock():
        assert statuses(early, 2) == [200, 429]
        assert statuses(late, 2) == [200, 200]
    assert statuses(early, 1) == [429]
    assert statuses(late, 2) == [200, 429]
    cache.clear()


def test_a_wrong_route_is_answered_in_json(api, operator):
    assert "No such route" in problems(api(operator).read("tunes/"), 404)[None]
    assert api(operator).read("songs").url == "/api/v1/songs/"
