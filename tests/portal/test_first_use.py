import sqlite3
import stat
import subprocess

import pytest

from tests.installation import Installation

pytestmark = pytest.mark.slow

COUNT_USERS = ("shell", "-v", "0", "-c", "print(User.objects.count())")


def test_commands_started_together_share_one_new_home(tmp_path):
    airtally = Installation(tmp_path / "not" / "yet")
    command = airtally.command(*COUNT_USERS)
    racers = [subprocess.Popen(command, env=airtally.env, stdout=subprocess.PIPE) for _ in "abc"]

    assert [racer.communicate()[0] for racer in racers] == [b"0\n"] * 3
    assert stat.S_IMODE((airtally.home / "secret_key").stat().st_mode) == 0o600
    database = sqlite3.connect(airtally.home / "airtally.sqlite3")
    assert database.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_home_that_cannot_be_made_is_one_line(tmp_path):
    (tmp_path / "file").touch()
    result = Installation(tmp_path / "file" / "home")(*COUNT_USERS, check=False)

    assert result.returncode == 1
    assert result.stderr == (
        f"airtally: cannot use {tmp_path}/file/home as AIRTALLY_HOME: Not a directory\n"
    )
