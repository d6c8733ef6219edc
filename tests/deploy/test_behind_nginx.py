"""`airtally serve`, set up as docs/deploying.md says, behind the nginx example."""

import http.client
import json
import re
import shutil
import socket
import stat
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from prometheus_client.parser import text_string_to_metric_families

from demo.audio_files import write_audio
from demo.music import compose
from tests.deploy.proxy import NAME, Visitor, running_nginx
from tests.installation import PASSWORD, Installation, free_port, wait_for

METRICS_TOKEN = "a-token-for-the-scraper"
MEBIBYTE = 2**20


@pytest.fixture(scope="module")
def site(migrated_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    airtally = Installation(shutil.copytree(migrated_home, folder / "home"))
    http_port, port = free_port(), free_port()
    airtally.env |= {
        "AIRTALLY_URL": f"https://{NAME}:{port}",
        "AIRTALLY_PROXY": "127.0.0.1",
        "AIRTALLY_METRICS_TOKEN": METRICS_TOKEN,
        "AIRTALLY_ALLOW_NETWORKS": "127.0.0.1/32",
        "AIRTALLY_WORKERS": "1",
        "AIRTALLY_LIVE_WORKERS": "1",
    }
    master = write_audio(folder / "master.wav", compose(1, 25))
    airtally("ingest", master, "--label", "Sine")
    airtally("user", "add", "label@example.org", "--role", "label", "--of", "Sine")
    with socket.socket() as off_air:  # bound, so that it is ours, and refusing
        off_air.bind(("127.0.0.1", 0))
        source = f"http://ear:hunter2@127.0.0.1:{off_air.getsockname()[1]}/live"
        airtally("channel", "add", "North FM", source)
        with airtally.serving() as server, running_nginx(folder, http_port, port, server.url):
            yield SimpleNamespace(
                airtally=airtally,
                folder=folder,
                master=master.read_bytes(),
                server=server,
                http_port=http_port,
                visit=lambda *address: Visitor(port, folder / "fullchain.pem", *address),
            )


@pytest.fixture(scope="module")
def label(site):
    visitor = site.visit()
    assert visitor.sign_in("label@example.org").status == 302
    return visitor


def logged(site):
    lines = site.server.log.read_text().split("\n")[:-1]
    return [json.loads(line) for line in lines if not line.startswith("Airtally is at")]


def test_the_deployment_check_is_clean(site):
    site.airtally("check", "--deploy", "--fail-level", "WARNING")


def test_everything_travels_over_tls(site, label):
    with closing(http.client.HTTPConnection("127.0.0.1", site.http_port)) as plain:
        plain.request("GET", "/songs/")
        assert plain.getresponse().headers["Location"] == f"https://{NAME}/songs/"
    page = label.ask("/songs/")
    assert page.headers["Strict-Transport-Security"] == "max-age=31536000; includeSubDomains"
    assert label.cookies["sessionid"]["secure"] and label.cookies["csrftoken"]["secure"]
    style = re.search(rb'href="(/static/[^"]+css)"', page.body)[1].decode()
    assert label.ask(style).headers.get_content_type() == "text/css"
    assert label.ask("/songs/", Host="other.example.org").status == 400
    assert b"Traceback" not in label.ask("/absent/").body


def test_a_form_from_another_site_is_refused(site):
    assert site.visit().sign_in("label@example.org", Origin="https://other.test").status == 403


def test_a_large_upload_arrives_whole(site, label):
    assert len(site.master) > MEBIBYTE
    form = {"label": 1, "more": 1, "files": SimpleUploadedFile("again.wav", site.master)}
    answer = label.ask(
        "/upload/",
        encode_multipart(BOUNDARY, form),
        Content_Type=MULTIPART_CONTENT,
        Origin=label.origin,
        X_CSRFToken=label.cookies["csrftoken"].value,
    )
    assert answer.status == 200
    stored = [file for file in (site.airtally.home / "files").rglob("*") if file.is_file()]
    assert [file.read_bytes() for file in stored].count(site.master) == 2


@pytest.mark.parametrize("framing", ["length", "chunks"])
@pytest.mark.parametrize("route", ["through nginx", "direct"])
def test_a_strangers_upload_is_refused_before_its_end(site, route, framing):
    direct = closing(
        http.client.HTTPConnection(site.server.url.removeprefix("http://"), timeout=60)
    )
    with direct if route == "direct" else site.visit().connect() as connection:
        connection.putrequest("POST", "/upload/")
        connection.putheader("Cookie", "sessionid=madeupmadeupmadeup")
        connection.putheader("Authorization", "Bearer airtally_madeup")
        if framing == "length":
            connection.putheader("Content-Length", 10_000 * MEBIBYTE)
            connection.endheaders(b"x" * 100)
        else:
            connection.putheader("Transfer-Encoding", "chunked")
            connection.endheaders(b"1000000\r\n" + b"x" * 2 * MEBIBYTE)
        answer = connection.getresponse()
        assert answer.status == 401 and b"Sign in" in answer.read()


def test_an_account_cannot_send_gigabytes_to_a_page_that_takes_no_audio(site, label):
    answer = label.ask("/songs/shares/", b"x", Content_Length=10_000 * MEBIBYTE)
    assert answer.status == 413 and b"at most 512 MB" in answer.body


def test_a_large_body_with_a_token_reaches_the_api(site):
    token = site.airtally("user", "token", "label@example.org").stdout.strip()
    answer = site.visit().ask(
        "/api/v1/songs/",
        " " * 2 * MEBIBYTE,
        Authorization=f"Bearer {token}",
        Content_Type="application/json",
    )
    assert (answer.status, answer.body.count(b"parse_error")) == (400, 1)  # the API's own limit


def test_audio_is_served_in_ranges(site, label):
    part = label.ask("/masters/1/audio/", Range="bytes=1000-1999", Accept_Encoding="gzip")
    assert (part.status, part.body) == (206, site.master[1000:2000])
    assert site.visit().ask("/masters/1/audio/", Range="bytes=0-9").status == 302


def test_guesses_are_counted_by_the_visitors_true_address(site):
    guesser = site.visit("127.0.0.2")
    for number in range(5):
        guesser.sign_in("label@example.org", "wrong", X_Forwarded_For=f"192.0.2.{number}")
    assert guesser.sign_in("label@example.org").status == 429
    assert site.visit("127.0.0.3").sign_in("label@example.org").status == 302


def test_metrics_need_their_token(site, label):
    assert label.ask("/metrics").status == 401
    assert label.ask("/metrics", Authorization="Bearer wrong").status == 401
    text = site.visit().ask("/metrics", Authorization=f"Bearer {METRICS_TOKEN}").body.decode()
    samples = {family.name: family.samples for family in text_string_to_metric_families(text)}
    assert samples["airtally_channel_listening"][0][1:3] == ({"channel": "North FM"}, 0)
    assert any(sample.value for sample in samples["airtally_request_seconds"])


def test_logs_are_json_without_secrets(site, label):
    site.visit("127.0.0.4").ask("/join/hunter2/?key=hunter2")
    wait_for(
        lambda: any("North FM: The conn" in line["message"] for line in logged(site)), "capture"
    )
    (visit,) = (line for line in logged(site) if line.get("address") == "127.0.0.4")
    assert (visit["service"], visit["path"], visit["status"]) == ("web", "/join/***/", 404)
    wait_for(lambda: "/join/***/" in (site.folder / "airtally.log").read_text(), "nginx's log")
    text = site.server.log.read_text() + (site.folder / "airtally.log").read_text()
    for secret in ("hunter2", PASSWORD, METRICS_TOKEN, label.cookies["sessionid"].value):
        assert secret not in text
    services = {"serve", "web", "capture", "work live", "work bulk"}
    wait_for(lambda: {line["service"] for line in logged(site)} == services, "each service's line")


def test_nothing_in_the_home_is_open_to_others(site, label):
    home, modes = site.airtally.home, {}
    for path in (home, *home.rglob("*")):
        with suppress(FileNotFoundError):
            modes[str(path.relative_to(home))] = stat.S_IMODE(path.stat().st_mode)
    assert {"secret_key", "airtally.sqlite3", "files", "spool"} <= modes.keys()
    assert {name: oct(mode) for name, mode in modes.items() if mode & 0o077} == {}
