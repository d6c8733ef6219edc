"""constraints.txt pins what pyproject.toml asks for, and can be used on any machine."""

import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
HEADING, *LINES = (ROOT / "constraints.txt").read_text().splitlines()


def test_every_line_is_a_name_and_a_version_with_no_address():
    assert HEADING.startswith("#") and "/" not in HEADING
    assert [line for line in LINES if not re.fullmatch(r"[\w.-]+==\d[\w.]*", line)] == []


def test_every_dependency_is_pinned_to_a_version_that_the_project_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    wanted = [Requirement(line) for group in groups for line in group]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in LINES)}

    def is_pinned(requirement):
        pin = pins.get(canonicalize_name(requirement.name))
        return pin is not None and pin in requirement.specifier

    unpinned = [str(each) for each in wanted if each.name != "airtally" and not is_pinned(each)]
    assert unpinned == [], "add these to constraints.txt, or run `make constraints`"
