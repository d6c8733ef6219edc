"""One signed-in person at the portal, for busy_portal.py."""

import html
import random
import re
import time
import urllib.request
from http.cookiejar import CookieJar
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from tests.installation import PASSWORD

THINK_S = (3, 17)
RENEWAL_S = 15  # of the home page's "on air now"
WRITE_SHARE, HOME_SHARE, MENU_SHARE = 0.05, 0.25, 0.35
# Files are not pages, and the API's reference is not the portal.
NOT_A_PAGE = re.compile(r"^/(static|api)/|export=|\.[a-z0-9]{3,4}(\?|$)")


class Request(NamedTuple):
    kind: str  # "page", "write" or "renewal"
    path: str
    seconds: float
    fault: str


class Visitor:
    def __init__(self, url: str, email: str) -> None:
        self.url, self.email, self.chance = url, email, random.Random(email)
        self.cookies = CookieJar()
        self.browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        )
        self.path, self.page = "", ""
        self.plays: set[str] = set()  # that it has seen a link to
        self.requests: list[Request] = []

    def sign_in(self) -> None:
        self._load("/sign-in/")
        self._load("/sign-in/", {"username": self.email, "password": PASSWORD})
        if self.path != "/":
            raise RuntimeError(f"{self.email} could not sign in")

    def browse(self, until_s: float) -> None:
        pause_s = self.chance.uniform(0, sum(THINK_S) / 2)
        while time.monotonic() + pause_s < until_s:
            if self.path == "/" and pause_s > RENEWAL_S:
                time.sleep(RENEWAL_S)
                self._time("renewal", "/on-air/")
                pause_s -= RENEWAL_S
            time.sleep(pause_s)
            if self.chance.random() < WRITE_SHARE:
                self._write()
            else:
                self._time("page", self._next_path())
            pause_s = self.chance.uniform(*THINK_S)

    def _next_path(self) -> str:
        menu, _tag, content = self.page.partition("<main")
        draw = self.chance.random()
        if draw < HOME_SHARE:
            return "/"
        return self.chance.choice(
            _links(menu if draw < HOME_SHARE + MENU_SHARE else content) or "/"
        )

    def _write(self) -> None:
        draw = self.chance.random()
        if self.email.startswith("operator"):
            self._time("page", "/review/")
            if self.path != "/review/":
                self._time("write", self.path, {"status": "accepted"})
        elif draw < 0.2:
            self._time("write", "/documents/airplay/", {})
        elif draw < 0.7 and self.plays:
            play = self.chance.choice(sorted(self.plays))
            self._time("page", f"/plays/{play}/")
            if (form := f"/claims/plays/{play}/new/") in self.page:
                self._time("write", form, {"reason": "A test of load"})
        else:
            self._time("write", "/emails/", {"weekly_digest": "on"})

    def _time(self, kind: str, path: str, form: dict[str, str] | None = None) -> None:
        began_s, fault = time.monotonic(), ""
        try:
            if kind == "renewal":
                self._fetch(path)
            else:
                self._load(path, form)
        except OSError as error:  # also any status from 400
            fault = str(error)
        self.requests.append(Request(kind, path, time.monotonic() - began_s, fault))

    def _load(self, path: str, form: dict[str, str] | None = None) -> None:
        """With its redirects, and the parts that the page fetches as soon as it is open."""
        self.path, self.page = self._fetch(path, form)
        for tag in re.findall(r'<[^>]*hx-trigger="load"[^>]*>', self.page):
            if part := re.search(r'hx-get="(/[^/"][^"]*)"', tag):
                self.page += self._fetch(html.unescape(part[1]))[1]
        self.plays.update(re.findall(r'href="/plays/(\d+)/"', self.page))

    def _fetch(self, path: str, form: dict[str, str] | None = None) -> tuple[str, str]:
        body = None
        if form is not None:
            token = next(cookie.value for cookie in self.cookies if cookie.name == "csrftoken")
            body = urlencode({**form, "csrfmiddlewaretoken": token}).encode()
        with self.browser.open(self.url + path, body, timeout=60) as answer:
            return urlsplit(answer.url).path, answer.read().decode(errors="replace")


def _links(page: str) -> list[str]:
    """To the portal's own pages."""
    paths = re.findall(r'<a [^>]*href="(/[^/"#][^"#]*)', page)
    return sorted({path for path in map(html.unescape, paths) if not NOT_A_PAGE.search(path)})
