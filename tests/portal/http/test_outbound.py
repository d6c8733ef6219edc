"""Every server here is on loopback, and every name is answered by a stub with a loopback address.

Other addresses are only ever classified, by functions that open no socket.
"""

import base64
import socket
import ssl
import subprocess

import pytest

from portal.http import outbound
from portal.http.outbound import OutboundError, RefusedError, open_url
from tests.monitoring.capture.servers import web_server

ALLOWED, FORBIDDEN = "127.0.0.1", "127.0.0.2"


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """`names[host]` lists the answers that the name gives, one for each look-up."""
    answers = {}

    def resolve(host, port, **options):
        if host not in answers and host not in (ALLOWED, FORBIDDEN):
            raise socket.gaierror
        addresses = answers[host].pop(0) if host in answers else [host]
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (one, port)) for one in addresses]

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", f"{ALLOWED}/32")
    return answers


@pytest.fixture
def server(tmp_path):
    with web_server(tmp_path) as server:
        server.routes["/"] = lambda listener: listener.answer(b"hello")
        yield server


@pytest.fixture
def forbidden(tmp_path):
    with web_server(tmp_path, FORBIDDEN) as server:
        yield server
    assert server.requests == []


def get(url, **options):
    with open_url(url, **options) as response:
        response.raise_for_status()
        return response.read_all(100, 10)


def redirect(location):
    return lambda listener: listener.answer(status=302, Location=location)


@pytest.mark.parametrize(
    "address",
    [
        *["127.0.0.2", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1"],
        *["100.64.0.1", "224.0.0.1", "255.255.255.255", "::1", "::", "fe80::1", "fd00::1"],
        *["fec0::1", "ff0e::1", "::ffff:10.0.0.1", "::10.0.0.1", "2002:a00:1::", "64:ff9b::a00:1"],
    ],
)
def test_inner_addresses_are_not_permitted(address):
    assert not outbound.is_permitted(address)


@pytest.mark.parametrize("address", ["1.2.3.4", "2a00::1", "64:ff9b::102:304", "::ffff:127.0.0.1"])
def test_public_and_listed_addresses_are_permitted(address):
    assert outbound.is_permitted(address)


def test_loopback_is_refused_by_default(server, monkeypatch):
    monkeypatch.delenv("AIRTALLY_ALLOW_NETWORKS")
    with pytest.raises(RefusedError, match="AIRTALLY_ALLOW_NETWORKS"):
        get(server.url)
    assert server.requests == []


def test_a_mistyped_list_of_networks_allows_nothing(server, monkeypatch):
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", "127.0.0.0/8, everything")
    with pytest.raises(RefusedError, match="CIDR"):
        get(server.url)


def test_a_name_is_judged_by_its_address(names, forbidden):
    names["radio.test"] = [[FORBIDDEN]]
    with pytest.raises(RefusedError, match=r"radio.test \(127.0.0.2\)"):
        get(f"http://radio.test:{forbidden.server_port}/")


def test_the_address_that_was_checked_is_the_one_connected_to(names, server):
    names["radio.test"] = [[FORBIDDEN, ALLOWED], [FORBIDDEN]]
    assert get(f"http://radio.test:{server.server_port}/") == b"hello"
    assert names["radio.test"] == [[FORBIDDEN]]
    assert server.requests[0][1]["Host"] == f"radio.test:{server.server_port}"


def test_a_redirect_is_checked_like_the_first_url(server, forbidden, tmp_path):
    for location in (forbidden.url, f"file://{tmp_path}", f"ftp://{ALLOWED}:{server.server_port}"):
        server.routes["/moved"] = redirect(location)
        with pytest.raises(RefusedError):
            get(f"{server.url}/moved")


def test_redirects_end(server):
    server.routes["/round"] = redirect("/round")
    with pytest.raises(OutboundError, match="more than 5 times"):
        get(f"{server.url}/round")


def test_a_post_sends_its_body_and_follows_no_redirect(server):
    server.routes["/hook"] = redirect("/")
    with open_url(f"{server.url}/hook", method="POST", body=b"{}") as response:
        assert response.status == 302
    assert server.bodies == [b"{}"]
    assert len(server.requests) == 1


def test_a_password_goes_to_its_own_server_only(server, tmp_path):
    with web_server(tmp_path) as other:
        server.routes |= {"/a": redirect(f"{server.url}/b"), "/b": redirect(other.url)}
        get_url = server.url.replace("//", "//me:p%40ss@") + "/a"
        with open_url(get_url):
            pass
    expected = "Basic " + base64.b64encode(b"me:p@ss").decode()
    assert [headers["Authorization"] for _, headers in server.requests] == [expected] * 2
    assert other.requests[0][1]["Authorization"] is None


def test_spaces_and_other_scripts_in_a_path_are_escaped(server):
    server.routes["/r%C3%A1dio%20um%2F"] = server.routes["/"]
    assert get(f"{server.url}/rádio um%2F") == b"hello"


def test_an_answer_has_limits_of_size_and_time(server):
    server.routes["/big"] = lambda listener: listener.answer(bytes(101))
    server.routes["/mute"] = lambda listener: server.closed.wait()
    server.routes["/short"] = lambda listener: listener.answer(b"abc", Content_Length=9)
    with pytest.raises(OutboundError, match="more than 100 bytes"):
        get(f"{server.url}/big")
    with pytest.raises(OutboundError, match="stopped answering"):
        get(f"{server.url}/mute", timeout_s=0.2)
    with pytest.raises(OutboundError, match="closed the connection"):
        get(f"{server.url}/short")


def test_tls_is_verified(names, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=radio.test -days 2"
    files = ["-addext", "subjectAltName=DNS:radio.test", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    names |= {"radio.test": [[ALLOWED]] * 2, "other.test": [[ALLOWED]]}

    with web_server(tmp_path, tls=context) as server:
        server.routes["/"] = lambda listener: listener.answer(b"hello")
        with pytest.raises(OutboundError, match=r"not trusted: self.signed"):
            get(f"https://radio.test:{server.server_port}/")
        monkeypatch.setenv("AIRTALLY_CA_FILE", str(certificate))
        assert get(f"https://radio.test:{server.server_port}/") == b"hello"
        with pytest.raises(OutboundError, match="Hostname mismatch"):
            get(f"https://other.test:{server.server_port}/")


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("http://me:secret@radio.test/live", "http://me:***@radio.test/live"),
        ("http://me:se@cret@radio.test:80/a@b", "http://me:***@radio.test:80/a@b"),
        ("http://me:se/cr?et@radio.test/live", "http://me:***@radio.test/live"),
        ("https://secret@radio.test", "https://***@radio.test"),
        ("http://radio.test/?sid=2&key=secret&secret", "http://radio.test/?sid=2&key=***&***"),
        ("http://radio.test:8000/live_1@20/a.m3u8", "http://radio.test:8000/live_1@20/a.m3u8"),
    ],
)
def test_passwords_and_tokens_are_hidden(url, shown):
    assert outbound.redact(url) == shown


@pytest.mark.parametrize(
    "url",
    ["http://me:se/cret@radio.test/", "http://me:secret@radio.test/\r\nX: y", "http://[secret"],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(RefusedError) as refusal:
        outbound.check_url(url)
    assert "cret" not in str(refusal.value)
