"""The files in deploy/ that cannot be run here are checked as far as they can be."""

import re
import subprocess
import sys
from pathlib import Path

from portal.operations.system_packages import INSTALLERS
from tests.deploy.proxy import DEPLOY


def test_systemd_accepts_the_units(tmp_path):
    command = Path(sys.executable).with_name("airtally")
    units = []
    for unit in (DEPLOY / "systemd").iterdir():
        units.append(tmp_path / unit.name.replace("@", "@live"))
        units[-1].write_text(unit.read_text().replace("/opt/airtally/bin/airtally", str(command)))
    result = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert len(units) == 4
    assert result.returncode == 0 and "airtally" not in result.stderr, result.stderr


def test_every_way_to_install_names_the_same_system_packages():
    _command, pango, fonts = INSTALLERS["debian"]
    for file in ("deploy/Dockerfile", "scripts/install.sh", "docs/operating.md"):
        assert f"{pango} {fonts}" in (DEPLOY.parent / file).read_text(), file


def test_the_image_is_given_every_package_of_the_wheel():
    project = (DEPLOY.parent / "pyproject.toml").read_text()
    packages = re.findall(r'"(\w+)"', re.search(r"targets.wheel]\npackages = (.*)", project)[1])
    assert {f"!{name}" for name in packages} <= set(
        (DEPLOY.parent / ".dockerignore").read_text().split()
    )
