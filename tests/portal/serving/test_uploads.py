import http.client
import json
import shutil
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
import waitress
from django.test import Client

from catalog.models import Artist, Label
from monitoring.models import Station
from monitoring.published.forms import LARGEST_CLIP_MB
from portal.accounts.tokens import issue_token
from portal.serving import uploads
from portal.serving.allowances import ACCOUNT_BYTES, Allowance, allowance_of
from portal.serving.room import Claim, Room
from portal.serving.scratch import scratch_folder
from portal.tables.limits import MAX_FILE_BYTES
from tests.installation import wait_for

MEBIBYTE = 2**20
DELIVERIES = ["/upload/", "/upload/7/files/", "/api/v1/uploads/", "/api/v1/uploads/7/files/"]
RECORDINGS = ["/recordings/upload/", "/api/v1/recordings/"]
PATHS = [*DELIVERIES, *RECORDINGS, "/compare/", "/songs/shares/", "/api/v1/identify/", "/absent/"]
GROUPS = {"label": Label, "artist": Artist, "station": Station}


def allowed_bytes(path, headers):
    return allowance_of(path, headers).size_bytes


def with_cookie(user):
    client = Client()
    client.force_login(user)
    return {"COOKIE": f"sessionid={client.session.session_key}"}


def with_token(user, read_only=False):
    return {"AUTHORIZATION": f"Bearer {issue_token(None, user, 'Uploads', read_only)}"}


@pytest.mark.parametrize("headers_of", [with_cookie, with_token])
@pytest.mark.parametrize(
    ("role", "large"),
    [
        ("operator", DELIVERIES + RECORDINGS),
        ("label", DELIVERIES),
        ("artist", []),
        ("station", []),
        ("newcomer", []),
    ],
)
def test_only_those_who_upload_audio_may_send_gigabytes(make_user, headers_of, role, large):
    group = GROUPS[role].objects.create(name="Sine") if role in GROUPS else None
    headers = headers_of(make_user("one@example.org", of=group, is_operator=role == "operator"))
    assert {path: allowed_bytes(path, headers) for path in PATHS} == {
        path: float("inf") if path in large else 512 * MEBIBYTE for path in PATHS
    }


def test_a_read_only_token_and_a_stranger_upload_no_audio(operator):
    assert allowed_bytes("/api/v1/uploads/", with_token(operator, read_only=True)) == 512 * MEBIBYTE
    assert allowed_bytes("/upload/", {"COOKIE": "sessionid=madeupmadeup"}) == MEBIBYTE


def test_any_account_has_room_for_a_table_or_two_clips():
    assert max(MAX_FILE_BYTES, 2 * LARGEST_CLIP_MB * 10**6) + MEBIBYTE < ACCOUNT_BYTES


@pytest.fixture
def server(monkeypatch, settings):
    """It allows /ACCOUNT/N a body of N MB, and answers with the size that it got."""

    def allowance(path, headers):
        account, megabytes = map(int, path.split("/")[-2:])
        return Allowance(account, megabytes * MEBIBYTE)

    def count(environ, start_response):
        assert "crash" not in environ["PATH_INFO"]
        start_response("200 OK", [])
        return [b"%d" % len(environ["wsgi.input"].read())]

    monkeypatch.setattr(uploads, "allowance_of", allowance)
    monkeypatch.setattr(uploads, "room", Room())
    settings.UPLOADS_AT_ONCE = 4  # which is one for each account
    sockets, stop = {}, threading.Event()
    server = waitress.create_server(count, sockets, host="127.0.0.1", port=0, threads=1)
    server.channel_class = uploads.LoginFirstChannel

    def serve():
        while not stop.is_set():
            server.asyncore.loop(timeout=0.05, map=sockets, count=1)

    (thread := threading.Thread(target=serve)).start()
    yield server
    stop.set()
    thread.join()
    server.task_dispatcher.shutdown()
    server.asyncore.close_all(sockets)


@pytest.fixture
def connection(server):
    with closing(connect(server)) as opened:
        yield opened


def connect(server):
    return http.client.HTTPConnection("127.0.0.1", server.effective_port, 60)


def begin(server, path, size_bytes=3 * MEBIBYTE):
    """An upload that has sent its headers, and none of its body."""
    (opened := connect(server)).putrequest("POST", path)
    opened.putheader("Content-Length", size_bytes)
    opened.endheaders()
    return opened


def hold(server, path):
    before = len(uploads.room._claims)
    opened = begin(server, path)
    wait_for(lambda: len(uploads.room._claims) > before, "its room", timeout_s=20)
    return opened


def free_disk(monkeypatch, megabytes):
    usage = SimpleNamespace(free=megabytes * MEBIBYTE)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)


@pytest.mark.parametrize("framing", ["length", "chunks"])
def test_each_request_of_a_connection_is_held_to_its_own_allowance(connection, framing):
    def send(path):
        pieces = [bytes(MEBIBYTE)] * 3
        connection.request("POST", path, iter(pieces) if framing == "chunks" else b"".join(pieces))
        answer = connection.getresponse()
        return answer.status, answer.read()

    assert send("/1/4") == (200, b"3145728")
    status, text = send("/1/2")
    assert status == 413 and b"at most 2 MB" in text


def test_uploads_beyond_the_cap_are_refused_before_their_body(server):
    held = [hold(server, f"/{account}/9") for account in range(1, 5)]
    own, other = begin(server, "/api/1/9").getresponse(), begin(server, "/5/9").getresponse()

    assert (own.status, own.headers["Retry-After"]) == (429, "10")
    assert json.load(own)["errors"][0]["code"] == "too_many_uploads"
    assert (other.status, other.headers["Retry-After"]) == (503, "10")
    assert b"<h1>Too many uploads</h1>" in other.read()
    for opened in held:
        opened.send(bytes(3 * MEBIBYTE))
        assert opened.getresponse().read() == b"3145728"


@pytest.mark.parametrize("end", ["done", "crash", "disconnect", "stall", "trickle"])
def test_every_end_of_an_upload_gives_its_room_back(server, end):
    opened = hold(server, f"/{end}/1/9")
    if end in ("done", "crash"):
        opened.send(bytes(3 * MEBIBYTE))
        assert opened.getresponse().status == (200 if end == "done" else 500)
    elif end == "disconnect":
        opened.close()
    else:
        (channel,) = server.active_channels.values()
        later = time.time() + server.adj.channel_timeout
        if end == "trickle":
            opened.send(b"x")
            wait_for(lambda: channel.request.body_bytes_received, "the byte")
        server.maintenance(later)
    wait_for(lambda: not uploads.room._claims, "the room to be free", timeout_s=20)
    (again := connect(server)).request("POST", "/1/9", bytes(2 * MEBIBYTE))
    assert again.getresponse().status == 200


def test_a_body_that_the_disk_could_not_hold_twice_is_refused(server, connection, monkeypatch):
    free_disk(monkeypatch, 140)  # of which 100 stay spare
    refused = begin(server, "/1/99", 21 * MEBIBYTE).getresponse()
    assert (refused.status, refused.headers["Retry-After"]) == (507, "300")

    connection.request("POST", "/2/99", bytes(20 * MEBIBYTE))
    assert connection.getresponse().read() == b"20971520"
    connection.request("POST", "/3/99", iter([bytes(MEBIBYTE)] * 30))
    assert connection.getresponse().status == 507


def test_one_upload_of_any_size_fits_beside_the_cap_on_bytes(monkeypatch):
    room = Room()

    def status(account, megabytes):
        refusal = room.take(uploads.Request(None), Claim(account, megabytes * MEBIBYTE, 2))
        return refusal.status if refusal else 200

    free_disk(monkeypatch, 100_000)
    assert [status(1, size) for size in (20_000, 1024, 2)] == [200, 200, 429]
    assert [status(account, 1024) for account in (2, 3, 4, 5)] == [200, 200, 200, 503]


def test_the_disk_must_also_hold_what_others_have_yet_to_send(monkeypatch):
    room = Room()
    free_disk(monkeypatch, 1100)
    assert room.take(uploads.Request(None), Claim(1, 300 * MEBIBYTE, 2)) is None
    assert room.take(uploads.Request(None), Claim(2, 201 * MEBIBYTE, 2)).status == 507
    assert room.take(uploads.Request(None), Claim(2, 200 * MEBIBYTE, 2)) is None


def test_a_killed_process_leaves_no_temporary_files_and_a_live_one_keeps_its_own(tmp_path):
    (tmp_path / "web-killed").mkdir()
    for name in ("web-killed/tmp1.upload.wav", "tmp2.upload.wav", "block.crash"):
        (tmp_path / name).touch()
    with scratch_folder(tmp_path) as live:
        (live / "tmp3.upload.wav").touch()
        with scratch_folder(tmp_path):
            assert [file.name for file in tmp_path.rglob("*.wav")] == ["tmp3.upload.wav"]
    assert {file.name for file in tmp_path.iterdir()} - {"web.lock"} == {"block.crash"}
