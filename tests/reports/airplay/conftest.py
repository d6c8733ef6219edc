import pytest

from tests.reports.airplay.scene import Scene


@pytest.fixture
def scene(make_user):
    return Scene(make_user)


@pytest.fixture
def get(client):
    def get(user, path="/airplay/", **query):
        client.force_login(user)
        return client.get(path, query)

    return get
