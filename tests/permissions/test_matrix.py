"""Every route and method, against nobody, each role, and a stranger of each role."""

import json
import re
from typing import NamedTuple

import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client, override_settings
from django.urls import get_resolver, resolve

from portal.accounts.tokens import issue_token
from tests.forms import forms_in
from tests.offline import keep_offline
from tests.permissions.matrix import GROUPS, ROLES, Posted, Route, callers_in, entries
from tests.permissions.world import NOT_EVEN_THE_OPERATOR, SECRETS, build_world

pytestmark = pytest.mark.django_db

METHODS = ("get", "post", "put", "patch", "delete")
WRITE = re.compile(r'(?:INSERT(?: OR IGNORE)? INTO|UPDATE|DELETE FROM) "(\w+)"')
BOOKKEEPING = {
    "django_session",
    "portal_requestcount",
    "portal_apitoken",
    "portal_strike",
    "catalog_revision",
}
FILLED_WITH_SUGGESTIONS = re.compile(r"/(new|add|pay|compare|claims|payouts/periods)/|later")
INLINE = re.compile(
    r"<style|<script(?![^>]*\b(?:src=|type=.application/json))|<[^>]+ (?:style|on\w+)="
)


class Answer(NamedTuple):
    status: int
    headers: dict
    text: str
    written: set

    @property
    def is_refusal(self):
        asks_to_sign_in = self.headers.get("Location", "").startswith("/sign-in/?next=")
        return self.status in (401, 403, 404, 405) or asks_to_sign_in


class World:
    def __init__(self):
        self.users, self.ids = build_world()
        self.sessions, self.tokens, self.client = {}, {}, Client(raise_request_exception=False)
        self.pages = {}
        for name, user in self.users.items():
            (client := Client()).force_login(user)
            self.sessions[name] = client.session.session_key
            self.tokens[name] = issue_token(None, user, "Matrix")

    def ask(self, caller, method, path, data=None):
        """Whatever the request changes is undone."""
        self.client.cookies.clear()
        options, written = {"data": data}, set()
        if caller != "anonymous" and path.startswith("/api/"):
            options["headers"] = {"Authorization": f"Bearer {self.tokens[caller]}"}
        elif caller != "anonymous":
            self.client.cookies["sessionid"] = self.sessions[caller]
        if method in ("json", "patch"):
            options |= {"data": json.dumps(data or {}), "content_type": "application/json"}

        def watch(execute, sql, *arguments):
            written.update(WRITE.findall(sql[:100]))
            return execute(sql, *arguments)

        with transaction.atomic():
            with connection.execute_wrapper(watch):
                send = getattr(self.client, "post" if method == "json" else method)
                response = send(path.format(**self.ids), **options)
                text = response.getvalue().decode(errors="replace")
            transaction.set_rollback(True)
        return Answer(response.status_code, dict(response.headers), text, written - BOOKKEEPING)

    def read(self, caller, path):
        if (caller, path) not in self.pages:
            self.pages[caller, path] = self.ask(caller, "get", path)
        return self.pages[caller, path]

    def filled(self, value, as_json):
        if isinstance(value, tuple):
            return SimpleUploadedFile(value[0], value[1].format(**self.ids).encode())
        text = value.format(**self.ids)
        return int(text) if as_json and text.isdecimal() else text


@pytest.fixture(scope="module")
def world(django_db_setup, django_db_blocker, tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    with override_settings(AIRTALLY_HOME=folder, MEDIA_ROOT=folder / "files"):
        with django_db_blocker.unblock():
            (everything := transaction.atomic()).__enter__()
        try:
            with django_db_blocker.unblock():
                built = World()
            yield built
        finally:
            with django_db_blocker.unblock():
                transaction.set_rollback(True)
                everything.__exit__(None, None, None)


@pytest.fixture(autouse=True)
def home(monkeypatch):
    """The world's home stays, instead of a new one for each test."""
    cache.clear()
    tried = keep_offline(monkeypatch)
    yield
    assert tried == []


def leaks(caller, answer):
    text = (answer.text + str(answer.headers)).lower()
    allowed = {word for word, who in SECRETS.items() if caller in callers_in(f"operator {who}")}
    allowed |= {"zqsigning"} if caller == "label" else set()
    return [word for word in {*SECRETS, *NOT_EVEN_THE_OPERATOR} - allowed if word in text]


def only_reads(route, caller):
    return caller in route.allowed("get") and not route.allowed("post")


def faults(route, method, caller, answer, written_by_get):
    if answer.status >= 500:
        yield "crashes"
    if caller in route.allowed(method):
        if method == "get" and route.status:
            if answer.status != route.status:
                yield f"is not {route.status}"
        elif answer.is_refusal or (method == "get" and answer.status >= 400):
            yield "is refused"
    elif method == "post" and only_reads(route, caller):
        if answer.written - written_by_get:  # it may answer a POST as it does a GET
            yield f"writes to {answer.written}"
    elif not answer.is_refusal:
        yield "is let in"
    elif answer.written:
        yield f"is refused, but writes to {answer.written}"
    # An invitation's own page names whom it is for.
    if (words := leaks(caller, answer)) and "{link}" not in route.path:
        yield f"is sent {words}"
    if "default-src 'none'" not in answer.headers.get("Content-Security-Policy", ""):
        yield "gets no content security policy"
    if "html" in answer.headers.get("Content-Type", "") and (found := INLINE.search(answer.text)):
        yield f"gets inline code, which the policy blocks: {found[0]}"


@pytest.mark.parametrize("route", entries(Route), ids=lambda route: route.path)
def test_a_route_answers_those_it_names_and_tells_no_secret(world, route):
    found = []
    for caller in sorted(GROUPS["anyone"]):
        read = world.read(caller, route.path)
        for method in METHODS:
            if method == "post" and only_reads(route, caller) and caller not in ROLES:
                continue  # drawing a page is slow, and the owners stand for all its readers
            as_json = method == "post" and route.path.startswith("/api/")
            how = "json" if as_json else method
            answer = read if method == "get" else world.ask(caller, how, route.path)
            for fault in faults(route, method, caller, answer, read.written):
                found.append(f"{method.upper()} by {caller} ({answer.status}) {fault}")
        for query in further_queries(read) if caller not in ("operator", "newcomer") else ():
            further = world.read(caller, route.path + "?&"["?" in route.path] + query)
            if (words := leaks(caller, further)) or further.status >= 500:
                found.append(f"?{query} by {caller} ({further.status}) is sent {words}")
    assert not found, "\n".join(found)


def test_every_form_acts_once_and_every_edit_notices_a_newer_change(world):
    """A form that comes filled in is taken for an edit: see "Pages" in CONTRIBUTING.md."""
    found, edits = [], 0
    for route in entries(Route):
        callers = route.allowed("get") & {"operator", *ROLES} or route.allowed("get")
        for caller in sorted(callers) if not route.path.startswith("/api/") else ():
            for form in forms_in(world.read(caller, route.path).text):
                edits += "opened" in form.values
                is_edit = form.is_filled_in and not FILLED_WITH_SUGGESTIONS.search(route.path)
                if "submission" not in form.values:
                    found.append(f"{route.path} has a form without {{% csrf_token %}}")
                if is_edit and "opened" not in form.values:
                    found.append(f"{route.path} needs guard_edit and portal/forms/edit.html")
    assert not found, "\n".join(sorted(set(found)))
    assert edits > 10


def further_queries(answer):
    """The page's export, and its search for everyone's secrets."""
    return ["export=csv"] * ("export=csv" in answer.text) + ["q=zq"] * ('name="q"' in answer.text)


@pytest.mark.parametrize("posted", entries(Posted), ids=lambda p: f"{p.path} {list(p.foreign)}")
def test_a_foreign_id_in_a_form_changes_nothing_and_tells_nothing(world, posted):
    def send(data):
        as_json = posted.method != "post"
        filled = {name: world.filled(value, as_json) for name, value in data.items()}
        return world.ask(posted.caller, posted.method, posted.path, filled)

    own = send(posted.data)
    is_download = "attachment" in own.headers.get("Content-Disposition", "")
    assert own.status < 400 and (own.written or is_download), "the form itself must be good"
    foreign = send(posted.data | posted.foreign)
    assert foreign.status < 500
    assert not foreign.written and "Content-Disposition" not in foreign.headers
    assert not re.findall("|".join(f"zx{word[2:]}" for word in SECRETS), foreign.text)


def patterns(resolver, prefix=""):
    for entry in resolver.url_patterns:
        route = prefix + str(entry.pattern).removeprefix("^" if prefix else "")
        yield from patterns(entry, route) if hasattr(entry, "url_patterns") else [route]


def test_no_route_is_missing(world):
    paths = [route.path.format(**world.ids).partition("?")[0] for route in entries(Route)]
    missing = set(patterns(get_resolver())) - {resolve(path).route for path in paths}
    assert not missing, "Add to tests/permissions/routes/:\n" + "\n".join(sorted(missing))


def test_every_secret_is_there_to_be_found(world):
    """Or the search for leaks would pass on an empty world."""
    unseen = set(SECRETS)
    for route in entries(Route):
        if unseen and (callers := route.allowed("get") - {"anonymous"}):
            caller = "operator" if "operator" in callers else min(callers)
            text = world.read(caller, route.path).text
            unseen = {word for word in unseen if word not in text}
    assert unseen == set()
