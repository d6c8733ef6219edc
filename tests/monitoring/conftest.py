import pytest

from tests.monitoring.studio import Studio


@pytest.fixture(scope="session")
def studio(tmp_path_factory):
    return Studio(tmp_path_factory.mktemp("studio"))


@pytest.fixture
def allow_loopback(monkeypatch):
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", "127.0.0.1/32")


@pytest.fixture
def channel(db):
    from monitoring.channels.editing import add_channel

    return add_channel(None, "City FM", timezone="Asia/Yangon")


@pytest.fixture
def songs(db, studio):
    """Both of the studio's songs, registered, by title."""
    return {title: studio.register(title) for title in studio.songs}
