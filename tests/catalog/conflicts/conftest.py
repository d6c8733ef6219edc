import pytest

from tests.catalog.conflicts.rivals import Rivals


@pytest.fixture
def rivals(tmp_path, sine, square, operator, run_tasks):
    return Rivals(tmp_path, {"sine": sine, "square": square, "operator": operator}, run_tasks)
