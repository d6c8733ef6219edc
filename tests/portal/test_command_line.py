import os
import re
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command, get_commands

from portal.commandline.allowed import refuse_unless_allowed
from portal.management.output import open_output
from tests.installation import Installation
from tests.portal.operations.backups.test_archive import archive_of
from tests.portal.test_public_names import own_commands


def refusal(line):
    try:
        refuse_unless_allowed(line.split())
    except SystemExit as error:
        return str(error)
    return None


def test_the_overview_lists_every_command_and_makes_no_home(tmp_path):
    airtally = Installation(tmp_path / "home")
    (text,) = {airtally(*words).stdout for words in ([], ["help"], ["--help"])}
    assert sorted(re.findall(r"^  (\w+)", text, re.MULTILINE)) == sorted(own_commands())

    mistyped = airtally("bakup", "x.tar", check=False)
    assert mistyped.returncode == 1 and "Did you mean `backup`?" in mistyped.stderr
    assert not airtally.home.exists()


def test_of_the_libraries_commands_only_the_harmless_run():
    assert {name for name in get_commands() if not refusal(name)} - own_commands().keys() == {
        *("check", "clearsessions", "compilemessages", "diffsettings", "findstatic"),
        *("makemessages", "makemigrations", "migrate", "sendtestemail", "shell"),
        *("showmigrations", "sqlmigrate"),
    }
    assert "airtally user add" in refusal("createsuperuser")
    assert "airtally user password" in refusal("changepassword a@example.org")


@pytest.mark.parametrize(
    "options",
    ["reports zero", "reports 0001", "--fake", "--fake-i", "--pru", "-v 0 -- portal zero"],
)
def test_migrate_only_goes_forwards(options):
    assert "is refused" in refusal(f"migrate {options}")
    assert not refusal("migrate --noinput -v 0 --plan")


def test_django_s_own_launcher_refuses_the_same(tmp_path):
    env = Installation(tmp_path).env | {"DJANGO_SETTINGS_MODULE": "portal.settings"}
    command = [sys.executable, "-m", "django", "flush", "--noinput"]
    result = subprocess.run(command, env=env, capture_output=True, text=True)
    assert result.returncode == 1 and "`flush` is refused" in result.stderr


def test_an_output_that_fails_leaves_the_earlier_file(tmp_path):
    (file := tmp_path / "plays.csv").write_text("earlier")
    file.chmod(0o640)
    (link := tmp_path / "latest.csv").symlink_to(file)
    with pytest.raises(KeyboardInterrupt), open_output(link) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert (file.read_text(), set(tmp_path.iterdir())) == ("earlier", {file, link})

    with open_output(link) as stream:
        stream.write(b"whole")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("whole", 0o640)


def test_an_output_may_be_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with open_output(pipe) as stream:
            stream.write(b"rows")
        assert reader.read() == b"rows"


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("airtally.sqlite3", b"SQLite format 3\0"),
        ("nightly.tar", archive_of({})),
        ("secret_key", b"key"),
        ("files/master", b"sound"),
    ],
    ids=["database", "backup", "key", "stored"],
)
def test_an_export_replaces_nothing_that_is_stored(home, name, content):
    (home / "files").mkdir()
    (home / name).write_bytes(content)
    with pytest.raises(CommandError, match="left as it is"):
        call_command("export", "plays", "--output", home / name)
    assert (home / name).read_bytes() == content
