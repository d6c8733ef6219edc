import http.client
import re
import select
import sqlite3
import subprocess
import threading
from contextlib import ExitStack, closing

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django_q import tasks
from django_q.models import OrmQ

from catalog.models import Delivery, Label
from portal.accounts.mail import mail_reset_link
from portal.accounts.tokens import issue_token
from portal.database import lock_timeout
from portal.models import User
from portal.serving import busy
from reports.royalties.ledger.lock import lock_ledger
from tests.installation import PASSWORD
from tests.locking import write_lock

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]


@pytest.fixture
def upload(client, operator, monkeypatch):
    monkeypatch.setattr(busy, "WAIT_S", 0)
    client.force_login(operator)
    label = Label.objects.create(name="Sine")

    def send(path="/upload/", size_bytes=10, **headers):
        field = "label_id" if "api" in path else "label"
        file = SimpleUploadedFile("one.wav", bytes(size_bytes))
        return client.post(path, {field: label.pk, "files": file}, headers=headers)

    return send


def lock_for(seconds):
    """Returns once the lock is held, with the thread that will let it go."""
    held = threading.Event()

    def hold():
        with write_lock():
            held.set()
            threading.Event().wait(seconds)
        connection.close()

    (thread := threading.Thread(target=hold)).start()
    assert held.wait(60)
    return thread


def test_a_write_that_must_wait_is_told_so_and_leaves_nothing(upload, client, operator, home):
    token = issue_token(None, operator, "Uploads")
    with write_lock():
        answers = page, script, api, *_others = [
            upload(),
            upload(HX_Request="true"),
            upload("/api/v1/uploads/", Authorization=f"Bearer {token}"),
            client.post("/account/switch/", {"membership": ""}),
            client.post("/sign-out/"),
            Client().post("/sign-in/", {"username": operator.email, "password": PASSWORD}),
        ]

    assert {(answer.status_code, answer["Retry-After"]) for answer in answers} == {(503, "10")}
    assert "<h1>Busy for a moment</h1>" in page.text
    assert script.text.startswith("Airtally is busy")
    assert api.json() == {"errors": [{"field": None, "code": "busy", "message": script.text}]}
    assert not Delivery.objects.exists() and not list(home.rglob("uploads/*/*"))
    assert upload().status_code == 302


def test_a_large_upload_waits_rather_than_be_sent_again(upload):
    holder = lock_for(1)
    assert upload(size_bytes=20 * 2**20).status_code == 302
    holder.join()


def test_a_write_that_has_committed_waits_to_queue_its_task(upload, monkeypatch):
    queue, holders = tasks.async_task, []

    def queue_behind_a_lock(*args, **kwargs):
        holders.append(lock_for(1))
        queue(*args, **kwargs)

    monkeypatch.setattr(tasks, "async_task", queue_behind_a_lock)
    assert upload().status_code == 302
    holders[0].join()
    assert OrmQ.objects.get().args() == (Delivery.objects.get(state="reading").pk,)


def test_a_reset_link_and_an_outdated_session_need_no_write(client, operator, mailoutbox):
    client.force_login(operator)
    User.objects.update(password="changed")
    mail_reset_link(operator.pk)
    with write_lock():
        assert client.get("/account/").url.startswith("/sign-in/")
        link = re.search(r"/reset/\S+", mailoutbox[0].body)[0]
        assert "Choose a new password" in client.get(link, follow=True).text


def test_a_command_that_waits_says_so(request, monkeypatch, capsys):
    monkeypatch.setattr(lock_timeout, "ANNOUNCE_AFTER_S", 0.1)
    lock_timeout.announce_waits()
    request.addfinalizer(connection.execute_wrappers.pop)
    holder = lock_for(1)
    with transaction.atomic():
        lock_ledger()
    holder.join()
    assert "waiting for the database" in capsys.readouterr().err


def test_waiting_writers_leave_the_real_server_and_reading_commands_free(airtally, tmp_path):
    airtally("user", "add", "operator@example.org", "--role", "operator")
    token = airtally("user", "token", "operator@example.org").stdout.strip()
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    airtally.env["AIRTALLY_WEB_THREADS"] = "2"

    with airtally.serving("web") as server, ExitStack() as stack:

        def ask(method, path, body=None):
            opened = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=60)
            stack.callback(opened.close)
            opened.request(method, path, body, headers)
            return opened

        importer = stack.enter_context(closing(sqlite3.connect(airtally.home / "airtally.sqlite3")))
        importer.execute("BEGIN IMMEDIATE")
        command = airtally.command("user", "disable", "operator@example.org")
        waiting = subprocess.Popen(command, env=airtally.env, stderr=subprocess.PIPE, text=True)
        stack.callback(waiting.communicate)
        stack.callback(waiting.kill)
        writers = [ask("POST", "/api/v1/channels/", '{"name": "North FM"}') for _ in range(6)]
        for path in ("/healthz", "/api/v1/songs/"):
            assert ask("GET", path).getresponse().status == 200
        assert not select.select([writers[-1].sock], [], [], 0)[0], "the last writer still waits"

        airtally("verify")
        airtally("backup", tmp_path / "backup.tar")
        assert [writer.getresponse().status for writer in writers] == [503] * 6
        assert "waiting for the database" in waiting.stderr.readline()
