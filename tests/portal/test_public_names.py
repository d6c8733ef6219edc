"""What docs/formats.md promises to keep. No line is ever removed from `public_names.txt`."""

import argparse
import re
from pathlib import Path

import pytest
from django.core.management import BaseCommand, get_commands, load_command_class
from django.urls import resolve
from django.utils.module_loading import import_string
from drf_spectacular.generators import SchemaGenerator

from portal import registry

PINNED = Path(__file__).with_name("public_names.txt").read_text().splitlines()
PAGE = (Path(__file__).parents[2] / "docs/formats.md").read_text()
OWN_APPS = ("portal", "catalog", "monitoring", "reports", "demo")
DJANGO_OPTIONS = set(BaseCommand().create_parser("", "")._option_string_actions)


def pinned(kind):
    return {line.removeprefix(f"{kind} ") for line in PINNED if line.startswith(f"{kind} ")}


def own_commands():
    return {name: app for name, app in get_commands().items() if app.startswith(OWN_APPS)}


def spellings(words, parser):
    yield words
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from spellings(f"{words} {name}", inner)
        yield from (f"{words} {o}" for o in action.option_strings if o not in DJANGO_OPTIONS)


def command_lines():
    return {
        spelling
        for name, app in own_commands().items()
        for spelling in spellings(name, load_command_class(app, name).create_parser("", name))
    }


def api_operations():
    paths = SchemaGenerator().get_schema(public=True)["paths"]
    return {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}


def test_every_command_and_option_is_kept():
    assert len(pinned("command")) > 100
    assert pinned("command") - command_lines() == set()


def test_every_command_is_on_the_page():
    row = next(line for line in PAGE.splitlines() if line.startswith("| commands |"))
    assert set(re.findall(r"`([a-z]+)`", row)) == own_commands().keys()


@pytest.mark.django_db
def test_every_api_operation_is_kept():
    assert "GET /api/v1/plays/" in pinned("api")
    assert pinned("api") - api_operations() == set()


@pytest.mark.parametrize("route", sorted(pinned("route")))
def test_every_other_route_is_kept(route):
    assert f"`{route}`" in PAGE
    assert resolve(route.replace("ID", "1")).url_name != "unknown"


@pytest.mark.parametrize("name", sorted(pinned("python")))
def test_every_python_name_is_kept(name):
    assert f"`{name}`" in PAGE
    import_string(name)


def test_the_page_gives_the_version_of_every_format():
    from portal.operations.backups.archive import BACKUP_VERSION

    versions = {name: str(each.version) for name, each in registry.formats.items()}
    listed = dict(re.findall(r"^\| `(\w+)` \| (\d+) \|", PAGE, re.MULTILINE))
    assert listed == {**versions, "backup": str(BACKUP_VERSION)}
