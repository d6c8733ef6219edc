import pytest

from tests.monitoring.capture.servers import web_server


@pytest.fixture
def server(tmp_path, allow_loopback):
    with web_server(tmp_path) as server:
        yield server
