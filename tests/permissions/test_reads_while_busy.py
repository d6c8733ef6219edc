"""No read waits for a write. One that tried to would be answered with 503 here."""

import re
from io import StringIO

import pytest
from django.core.management import call_command
from django.core.management.commands import flush
from django.db import connection
from django.test import Client

from portal import registry
from portal.serving import busy
from reports.royalties.guards import install_guards, remove_guards
from tests.locking import write_lock
from tests.offline import keep_offline
from tests.permissions.matrix import ROLES, Route, entries
from tests.permissions.test_matrix import World

EXPORTED_WHOLE = ("repeats", "tariffs")


@pytest.fixture
def world(transactional_db, monkeypatch):
    keep_offline(monkeypatch)
    monkeypatch.setattr(busy, "WAIT_S", 0)
    yield World()
    remove_guards(connection)  # or the closed ledger would refuse to be emptied
    call_command(flush.Command(), interactive=False, verbosity=0)
    install_guards(connection)


def callers_of(route):
    """One is enough, except for the overview, which is another page for each role."""
    callers = [name for name in ("operator", *ROLES) if name in route.allowed("get")]
    return callers if route.path == "/" else callers[:1]


def test_every_page_and_reading_command_answers_while_the_lock_is_held(world, tmp_path):
    def get(caller, path):
        client = Client()
        if path.startswith("/api/"):
            return client.get(path, headers={"Authorization": f"Bearer {world.tokens[caller]}"})
        client.cookies["sessionid"] = world.sessions[caller]
        return client.get(path)

    faults, behind = [], set()
    with write_lock():
        for route in entries(Route):
            for caller in callers_of(route):
                path = route.path.format(**world.ids)
                answer = get(caller, path)
                text = answer.getvalue().decode(errors="replace")
                if answer.status_code >= 400 and answer.status_code != route.status:
                    faults.append(f"{path} by {caller}: {answer.status_code}")
                if "Airtally-Behind" in answer:
                    behind.add(path)
                    if "<main" in text and "may lack the latest changes" not in text:
                        faults.append(f"{path} by {caller} does not say that it is behind")
                if "export=csv" in text:
                    export = get(caller, path + "?&"["?" in path] + "export=csv")
                    assert export.status_code < 500 and export.getvalue(), path
                    named = re.search('filename="incomplete-', str(export.headers))
                    assert bool(named) == ("Airtally-Behind" in export), path

        warnings = StringIO()
        for kind in registry.exporters:
            period = [] if kind in EXPORTED_WHOLE else ["--period", world.ids["month"]]
            call_command("export", kind, *period, "--output", tmp_path / kind, stderr=warnings)

    assert not faults, "\n".join(faults)
    assert "may lack the latest changes" in warnings.getvalue()
    assert {"/api/v1/airplay/", "/api/v1/compliance/"} <= {path.split("?")[0] for path in behind}
    assert "Airtally-Behind" not in get("label", "/api/v1/airplay/")
