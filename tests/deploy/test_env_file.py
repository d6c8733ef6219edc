"""The wrapper in docs/deploying.md gives a command the very settings that the service has."""

import ctypes
import json
import re
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from portal.commandline.env_file import parse_env_file
from tests.deploy.proxy import DEPLOY

SHARED = "systemd/libsystemd-shared-*.so"
PIECES = ["A=", "\nB=", "\n", "\r", "C", "é", *" \t'\"\\#;$&`="]
AWKWARD = """
AIRTALLY_URL=https://airplay.example.org/?a=1&b=2
; a comment
AIRTALLY_EMAIL_FROM=Air Play <air@example.org>
AIRTALLY_EMAIL_PASSWORD = $HOME;`id` #it's\t
AIRTALLY_EMAIL_USER="a \\"b\\" $c"
"""


@pytest.fixture(scope="module")
def read_by_systemd(tmp_path_factory):
    """With the function that systemd itself calls for `EnvironmentFile=`."""
    libraries = [*Path("/usr").glob(f"lib*/{SHARED}"), *Path("/usr/lib").glob(f"*/{SHARED}")]
    if not libraries:
        pytest.skip("systemd is not installed")
    systemd, file = ctypes.CDLL(str(libraries[0])), tmp_path_factory.mktemp("env") / "file"

    def read(text):
        file.write_bytes(text.encode())
        found = ctypes.POINTER(ctypes.c_char_p)()
        assert systemd.load_env_file(None, bytes(file), ctypes.byref(found)) >= 0
        pairs = (each.decode().partition("=") for each in takewhile(bool, found if found else ()))
        return {name: value for name, _, value in pairs if name.isascii() and name.isidentifier()}

    return read


@settings(max_examples=300)
@given(text=st.lists(st.sampled_from(PIECES), max_size=14).map(lambda parts: "A=" + "".join(parts)))
@example(text=AWKWARD)
@example(text=(DEPLOY / "airtally.env").read_text().replace("#AIR", "AIR"))
def test_a_file_is_read_as_systemd_reads_it(read_by_systemd, text):
    assume(not re.search(r"[\r\n][ \t]*[#;][^\r\n]*\\([\r\n]|\Z)", text))
    assert parse_env_file(text) == read_by_systemd(text)


def test_a_comment_that_versions_of_systemd_read_differently_is_refused():
    with pytest.raises(ValueError, match="line 2 ends in a backslash"):
        parse_env_file("A=1\n# note \\\nDATABASE_URL=postgres:///airtally\n")


def test_the_documented_wrapper_passes_settings_and_arguments_on_unchanged(airtally, tmp_path):
    """As written, but for the change of user and the installation's paths."""
    (env_file := tmp_path / "airtally.env").write_text(AWKWARD)
    page = (DEPLOY.parent / "docs/deploying.md").read_text()
    wrapper = re.search(r"^airtally\(\) \{.*?^\}", page, re.MULTILINE | re.DOTALL)[0]
    unit = (DEPLOY / "systemd/airtally.service").read_text()
    assert re.search(r"^Environment=(.*)", unit, re.MULTILINE)[1] in wrapper
    for documented, here in {
        "sudo -u airtally ": "",
        "/opt/airtally/bin/airtally": f"{sys.executable} -m portal",
        "/etc/airtally.env": str(env_file),
        "/var/lib/airtally": str(airtally.home),
        "/var/cache/airtally": str(tmp_path / "cache"),
    }.items():
        assert documented in wrapper
        wrapper = wrapper.replace(documented, here)
    script = "import json, os; print(json.dumps({**os.environ, 'argument': '$HOME & more'}))"
    command = ["sh", "-c", f'{wrapper}\nairtally "$@"', "-", "shell", "-v", "0", "-c", script]
    env = {name: value for name, value in airtally.env.items() if name != "AIRTALLY_HOME"}

    seen = json.loads(subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout)

    assert seen["AIRTALLY_HOME"] == str(airtally.home)
    assert seen["AIRTALLY_URL"] == "https://airplay.example.org/?a=1&b=2"
    assert seen["AIRTALLY_EMAIL_FROM"] == "Air Play <air@example.org>"
    assert seen["AIRTALLY_EMAIL_PASSWORD"] == "$HOME;`id` #it's"
    assert seen["AIRTALLY_EMAIL_USER"] == 'a "b" $c'
    assert seen["argument"] == "$HOME & more"
