import pytest

from tests.reports.compliance.station import Airwaves


@pytest.fixture
def air(make_user):
    return Airwaves(make_user)
