import csv
import re
from datetime import datetime
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, build_opener

import pytest

from demo import cast, programme
from tests.installation import wait_for

BEGUN = "print(AuditEntry.objects.get(action='demo.begin').at.isoformat())"
HEARD_WITHOUT_AIR = """
first = CaptureJob.objects.earliest("start").start
print(Play.objects.filter(start__lt=first, origin="heard").count())
"""


def sign_in(url, email, password):
    """Returns `get(path)`."""
    browser = build_opener(HTTPCookieProcessor(CookieJar()))
    token = re.search(rb'token" value="(\w+)', browser.open(f"{url}/sign-in/").read())[1]
    fields = {"username": email, "password": password, "csrfmiddlewaretoken": token}
    assert browser.open(f"{url}/sign-in/", urlencode(fields).encode()).url == f"{url}/"
    return lambda path: browser.open(url + path).read().decode()


def test_every_login_has_plays_and_a_statement(demo):
    assert list(demo.passwords) == ["operator", "label", "artist", "station"]
    for role, password in demo.passwords.items():
        get = sign_in(demo.server.url, f"{role}@example.org", password)
        assert "Carrier Wave" in get("/airplay/")
        listing = f"/documents/?kind={'fees' if role == 'station' else 'statement'}"
        wait_for(lambda get=get, at=listing: ".pdf" in get(at), f"the {role}'s statement")


@pytest.mark.parametrize("role", cast.MEMBERSHIPS)
def test_no_page_of_the_menu_is_empty(demo, role):
    get = sign_in(demo.server.url, f"{role}@example.org", demo.passwords[role])
    menu = re.search(r'<nav id="menu".*?</nav>', get("/"), re.S)[0]
    paths = [*re.findall(r'href="(.+?)"', menu), "/account/tokens/", "/account/webhooks/"]

    assert len(paths) > 10
    assert [path for path in paths if 'class="empty"' in get(path)] == []


def test_plays_from_before_the_recordings_are_marked_as_sample_data(demo):
    get = sign_in(demo.server.url, "artist@example.org", demo.passwords["artist"])

    assert "Sample data" in get("/plays/?sort=start")
    assert demo.airtally("shell", "-v", "0", "-c", HEARD_WITHOUT_AIR).stdout == "0\n"


def test_the_demo_recognises_what_it_aired(demo):
    airtally = demo.airtally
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
