import pytest

from tests.monitoring.engine.studio import index_of, song


@pytest.fixture(scope="session")
def index(tmp_path_factory):
    """Songs 1 to 6, keyed by their numbers."""
    return index_of(tmp_path_factory.mktemp("index"), {str(n): song(n) for n in range(1, 7)})
