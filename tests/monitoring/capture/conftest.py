import pytest

from tests.monitoring.capture.servers import web_server


@pytest.fixture
def allow_loopback(monkeypatch):
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", "127.0.0.1/32")


@pytest.fixture
def server(tmp_path, allow_loopback):
    with web_server(tmp_path) as server:
        yield server
