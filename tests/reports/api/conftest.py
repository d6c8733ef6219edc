import pytest
from django.core.cache import cache
from django.test import Client

from portal.accounts.tokens import issue_token
from tests.offline import keep_offline
from tests.reports.airplay.scene import Scene


class Caller(Client):
    """Paths are relative to the API, and bodies are JSON unless they are sent with `upload`."""

    def __init__(self, token):
        super().__init__(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {token}"})

    def read(self, path, **query):
        return self.get(f"/api/v1/{path}", query)

    def send(self, method, path, body=""):
        return getattr(self, method)(f"/api/v1/{path}", body, content_type="application/json")

    def upload(self, path, **fields):
        return self.post(f"/api/v1/{path}", fields)

    def all(self, path, **query):
        page = self.read(path, **query).json()
        rows = page["results"]
        while page["next"]:
            page = self.get(page["next"]).json()
            rows += page["results"]
        return rows


@pytest.fixture(autouse=True)
def offline_and_unthrottled(monkeypatch):
    cache.clear()
    tried = keep_offline(monkeypatch)
    yield
    assert tried == []


@pytest.fixture
def api():
    return lambda user, **options: Caller(issue_token(None, user, "Test", **options))


@pytest.fixture
def scene(make_user):
    return Scene(make_user)
