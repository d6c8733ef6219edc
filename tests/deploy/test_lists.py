"""The docs' lists of settings and licences agree with the code."""

import re
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from portal.storage.s3.configuration import storage_from_environment

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FAMILIES = {
    "MIT": r"\bMIT\b",
    "BSD": "BSD",
    "Apache": "Apache",
    "ISC": "ISC",
    "PSF": "PSF|Python Software",
    "ZPL": "ZPL|Zope",
    "MPL": "MPL",
    "LGPL": "LGPL",
    "GPL": r"\bA?GPL",
}
PERMISSIVE = {"MIT", "BSD", "Apache", "PSF"}


def test_each_setting_is_listed_once(monkeypatch):
    read = {"DATABASE_URL", "NUMBA_CACHE_DIR"}
    for package in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        for file in (ROOT / package).rglob("*.py"):
            read |= set(re.findall(r'"(AIRTALLY_\w*[A-Z])"', file.read_text()))
    with monkeypatch.context() as patch:  # the bucket's names are put together
        patch.setattr("os.environ.get", lambda name, default: read.add(name) or default)
        storage_from_environment()
    read.remove("AIRTALLY_SUPERVISOR_PID")  # from `serve` to its children

    listed = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/settings.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(read)
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "deploy").glob("*.*")):
        text = page.read_text()
        assert set(re.findall(r"AIRTALLY_\w*[A-Z]\b", text)) <= read, page
        assert page.name == "settings.md" or not re.search(r"^\| `AIRTALLY_\w+` \|", text, re.M), (
            page
        )


def test_the_listed_numbers_are_the_defaults():
    page, defaults = (ROOT / "docs/settings.md").read_text(), {}
    for package in ("portal", "catalog", "monitoring", "reports"):
        for file in (ROOT / package).rglob("*.py"):
            defaults |= re.findall(r'\("(AIRTALLY_\w+)", ([\d_]+)[,)]', file.read_text())
    assert len(defaults) > 10
    for name, default in defaults.items():
        assert f"| `{name}` | {int(default)} |" in page


def families_in(text):
    return {family for family, pattern in FAMILIES.items() if re.search(pattern, text)}


def declared_by(package):
    facts = metadata.metadata(package)
    classifiers = [each for each in facts.get_all("Classifier", []) if each.startswith("License")]
    return families_in(facts.get("License-Expression") or " ".join(classifiers) or facts["License"])


def with_their_needs(requirements):
    waiting, found = list(requirements), set()
    while waiting:
        wanted = waiting.pop()
        if (name := canonicalize_name(wanted.name)) not in found:
            found.add(name)
            for need in map(Requirement, metadata.requires(name) or []):
                extras = ("", *wanted.extras)
                if not need.marker or any(need.marker.evaluate({"extra": e}) for e in extras):
                    waiting.append(need)
    return found


def test_the_licences_are_those_of_the_dependencies():
    extras = PROJECT["project"]["optional-dependencies"]
    lines = [line for extra in extras.keys() - {"dev", "all"} for line in extras[extra]]
    direct = list(map(Requirement, PROJECT["project"]["dependencies"] + lines))
    page = (ROOT / "docs/licences.md").read_text()
    listed = {
        package: families_in(licence)
        for licence, packages in re.findall(r"^\| (.+) \| (`.+`) \|$", page, re.MULTILINE)
        for package in re.findall("`(.+?)`", packages)
    }

    declared = {package: declared_by(package) for package in with_their_needs(direct)}
    notable = {package for package, found in declared.items() if not found or found - PERMISSIVE}
    assert listed.keys() == {canonicalize_name(each.name) for each in direct} | notable
    assert listed == {package: declared[package] for package in listed}
    assert not [name for name, found in declared.items() if found <= {"GPL"}]
