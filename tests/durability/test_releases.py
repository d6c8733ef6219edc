"""Whatever a release has stored, every later one opens. Never make a fixture again to pass this."""

import hashlib
import json
import subprocess
import sys

import pytest

from monitoring.capture.journal import Journal
from monitoring.capture.spool import Segment, Spool, read_item
from tests.durability import society
from tests.durability.sites import PROJECT, Site
from tests.durability.society import HEARD, MARCH, A, B
from tests.installation import PASSWORD

SIGN_INS = """
import json
from django.test import Client
from django.utils.module_loading import import_string
session, token = Client(HTTP_HOST="localhost"), Client(HTTP_HOST="localhost")
session.cookies["sessionid"] = {session!r}
statements = token.get("/api/v1/statements/", headers={{"Authorization": "Bearer {token}"}})
print(json.dumps([
    session.get("/songs/").status_code,
    len(statements.json()["results"]),
    User.objects.get(email="operator@example.org").check_password({password!r}),
    SecondFactor.objects.get().secret,
    Webhook.objects.get().secret,
    Channel.objects.get(name="Stream").source,
    Label.objects.create(name="New").pk,
    {{callable(import_string(queued.func())) for queued in OrmQ.objects.all()}} == {{True}},
]))
"""


def assert_is_the_society(site, release):
    """This adds a label."""
    assert society.heard(site) == HEARD
    assert society.amounts(site, "2024-03") == MARCH
    unnamed = "reports_charge LEFT JOIN reports_statedsong s USING (period_id, song_id)"
    assert site.count(f"{unnamed} WHERE song_id IS NOT NULL AND s.id IS NULL") == 0
    assert len(release.pdf_hashes) == 5
    for name, sha256 in release.pdf_hashes.items():
        assert hashlib.sha256((site.files / name).read_bytes()).hexdigest() == sha256
    findings = society.rows_of(site("export", "compliance", "--period", "2024-03").stdout)
    assert [row["title"] for row in findings if row["finding"] == "matched"] == [
        "Carrier Wave",
        "မိုး",
    ]
    script = SIGN_INS.format(session=release.session, token=release.token, password=PASSWORD)
    secrets = [society.FACTOR_KEY, society.WEBHOOK_SECRET, society.SOURCE]
    # Sine is label 1, and 2 was deleted: its id is not given out again.
    assert json.loads(site.python(script)) == [200, 1, True, *secrets, 3, True]

    air = next((release.home / "files/air").rglob("*.mp3"))
    found = society.rows_of(site("scan", air, "--format", "csv", "--jobs", 1).stdout)
    assert [row["isrc"] for row in found] == [A, B, A]
    assert "2 of 2 masters" in site("verify", "--strict").stdout


@pytest.fixture(params=society.FIXTURES, ids=lambda path: path.name)
def any_release(request, unpack):
    return unpack(request.param)


def test_its_home_opens(any_release):
    assert_is_the_society(Site(any_release.home), any_release)


def test_its_spool_and_journal_are_taken_over(any_release):
    spool = Spool(any_release.home / "spool/2")
    Journal(spool).close()
    segments = [item for item in map(read_item, spool.waiting()) if isinstance(item, Segment)]
    air = b"".join(
        each.audio[each.lead_in_bytes :][: 10 * round(each.duration_s)] for each in segments
    )
    assert air == b"".join(b"second %02d " % second for second in range(16))


def test_its_backup_restores_into_postgresql(any_release, release, copy_site, postgres, tmp_path):
    if any_release.token == release.token:
        site = copy_site("postgresql")  # which is this very restore, made once for all tests
    else:
        site = Site(tmp_path / "home", postgres.new_database())
        site("restore", any_release.backup)
    assert_is_the_society(site, any_release)


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    """A home into which a later release has restored the first release's backup."""
    site = Site(tmp_path_factory.mktemp("later") / "home")
    later = {**site.env, "DJANGO_SETTINGS_MODULE": "tests.durability.later.settings"}
    command = [sys.executable, "-m", "django", "restore", release.backup]
    subprocess.run(command, env=later, cwd=PROJECT, check=True)
    return site


def test_a_later_release_loads_a_backup_as_it_was_and_then_migrates_it(upgraded):
    assert upgraded.sql("SELECT memo FROM reports_payment") == [("First",)]
    assert upgraded.sql("SELECT * FROM later_memos") == [("FIRST",)]


@pytest.mark.parametrize("command", ["verify", "migrate"])
def test_a_later_release_s_database_is_refused(upgraded, command):
    assert upgraded(command, check=False).stderr == (
        "airtally: the database was written by a newer release of Airtally (this one does not know"
        " the migration later.0001_rename_references). Install that release or a later one.\n"
    )


def test_a_home_of_a_newer_layout_is_refused_before_it_is_touched(tmp_path):
    (tmp_path / "formats.json").write_text('{"home": 99}')
    refusal = Site(tmp_path)("channel", "add", "North", check=False)

    assert refusal.returncode == 1
    assert "home format 99; this one reads up to 1" in refusal.stderr
    assert not (tmp_path / "airtally.sqlite3").exists()
