import pytest

from portal.storage.s3.configuration import storage_from_environment
from tests.machines.bucket import mock_s3
from tests.monitoring.conftest import channel, songs, studio  # noqa: F401


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with mock_s3(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def bucket(s3, settings, monkeypatch):
    """Moves this process's files to a new bucket. `bucket(NAME=…)` changes AIRTALLY_S3_NAME."""

    def configure(**changes):
        for name, value in changes.items():
            monkeypatch.setenv(f"AIRTALLY_S3_{name}", value)
        settings.STORAGES = settings.STORAGES | {"default": storage_from_environment()}

    for name, value in s3.new_bucket().items():
        monkeypatch.setenv(name, value)
    configure()
    return configure
