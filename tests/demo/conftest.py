import re
import shutil
from types import SimpleNamespace

import pytest

from tests.installation import Installation


@pytest.fixture(scope="session")
def demo(migrated_home, tmp_path_factory):
    """One `airtally demo`, filled once and served to every test here."""
    home = tmp_path_factory.mktemp("demo") / "home"
    airtally = Installation(shutil.copytree(migrated_home, home))
    with airtally.serving("demo") as server:
        logins = re.findall(r"^  (\w+) +\1@example.org +(\w{16})$", server.log.read_text(), re.M)
        yield SimpleNamespace(airtally=airtally, server=server, passwords=dict(logins))
