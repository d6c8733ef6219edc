import http.client
import threading
from contextlib import closing

import pytest
import waitress
from django.test import Client

from catalog.models import Artist, Label
from monitoring.models import Station
from monitoring.published.forms import LARGEST_CLIP_MB
from portal.accounts.tokens import issue_token
from portal.serving import uploads
from portal.serving.allowances import ACCOUNT_BYTES, allowed_bytes
from portal.tables.limits import MAX_FILE_BYTES

MEBIBYTE = 2**20
DELIVERIES = ["/upload/", "/upload/7/files/", "/api/v1/uploads/", "/api/v1/uploads/7/files/"]
RECORDINGS = ["/recordings/upload/", "/api/v1/recordings/"]
PATHS = [*DELIVERIES, *RECORDINGS, "/compare/", "/songs/shares/", "/api/v1/identify/", "/absent/"]
GROUPS = {"label": Label, "artist": Artist, "station": Station}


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
def connection(monkeypatch):
    """To a server that allows /N a body of N MB, and answers with the size that it got."""

    def count(environ, start_response):
        start_response("200 OK", [])
        return [b"%d" % len(environ["wsgi.input"].read())]

    monkeypatch.setattr(uploads, "allowed_bytes", lambda path, headers: int(path[1:]) * MEBIBYTE)
    sockets, stop = {}, threading.Event()
    server = waitress.create_server(count, sockets, host="127.0.0.1", port=0, threads=1)
    server.channel_class = uploads.LoginFirstChannel

    def serve():
        while not stop.is_set():
            server.asyncore.loop(timeout=0.05, map=sockets, count=1)

    (thread := threading.Thread(target=serve)).start()
    with closing(http.client.HTTPConnection("127.0.0.1", server.effective_port, 60)) as opened:
        yield opened
    stop.set()
    thread.join()
    server.task_dispatcher.shutdown()
    server.asyncore.close_all(sockets)


@pytest.mark.parametrize("framing", ["length", "chunks"])
def test_each_request_of_a_connection_is_held_to_its_own_allowance(connection, framing):
    def send(path):
        pieces = [bytes(MEBIBYTE)] * 3
        connection.request("POST", path, iter(pieces) if framing == "chunks" else b"".join(pieces))
        answer = connection.getresponse()
        return answer.status, answer.read()

    assert send("/4") == (200, b"3145728")
    status, text = send("/2")
    assert status == 413 and b"at most 2 MB" in text
