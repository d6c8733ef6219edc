import pytest

from tests.catalog.masters.mixup import Mixup


@pytest.fixture
def mixup(db, tmp_path):
    return Mixup(tmp_path)
