import csv
import re
from datetime import datetime
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, build_opener

from demo import programme
from tests.installation import wait_for

BEGUN = "print(AuditEntry.objects.get(action='demo.begin').at.isoformat())"


def sign_in(url, email, password):
    """Returns `get(path)`."""
    browser = build_opener(HTTPCookieProcessor(CookieJar()))
    token = re.search(rb'token" value="(\w+)', browser.open(f"{url}/sign-in/").read())[1]
    fields = {"username": email, "password": password, "csrfmiddlewaretoken": token}
    assert browser.open(f"{url}/sign-in/", urlencode(fields).encode()).url == f"{url}/"
    return lambda path: browser.open(url + path).read().decode()


def test_the_demo_recognises_what_it_aired_and_every_login_has_a_statement(airtally):
    with airtally.serving("demo") as server:
        logins = re.findall(r"^  (\w+) +(\S+@\S+) +(\w{16})$", server.log.read_text(), re.M)
        assert [role for role, _, _ in logins] == ["operator", "label", "artist", "station"]
        for role, email, password in logins:
            get = sign_in(server.url, email, password)
            assert "Plays this week" in get("/")
            listing = f"/documents/?kind={'fees' if role == 'station' else 'statement'}"
            wait_for(lambda get=get, at=listing: ".pdf" in get(at), f"the {role}'s statement")

    begun = datetime.fromisoformat(airtally("shell", "-v", "0", "-c", BEGUN).stdout.strip())
    plays = list(csv.DictReader(airtally("export", "plays").stdout.splitlines()))
    # Every fifth show is enough to compare, and each takes a while to produce.
    for show in list(programme.shows_before(begun))[::5]:
        air = programme.produce(show)
        heard = sorted(
            (start_s, play["isrc"])
            for play in plays
            for start_s in [(datetime.fromisoformat(play["start"]) - show.start).total_seconds()]
            if play["channel"] == show.station.name and 0 <= start_s < air.duration_s
        )
        assert [isrc for _, isrc in heard] == [play.name for play in air.plays]
        for (start_s, _), truth in zip(heard, air.plays, strict=True):
            assert abs(start_s - truth.start_s) < 2


def test_the_demo_keeps_out_of_a_home_in_use(airtally):
    airtally("user", "add", "operator@example.org", "--role", "operator")

    result = airtally("demo", check=False)

    assert result.returncode == 1
    assert "is not empty" in result.stderr
