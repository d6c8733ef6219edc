"""`backup` and `verify --repair` on a damaged installation leave what could still save it."""

import os
import shutil
import sqlite3
import tarfile
from contextlib import closing

import pytest

from tests.durability.sites import Site


@pytest.fixture
def nightly(release, tmp_path):
    """The first release's archive of the site."""
    (tmp_path / "backups").mkdir()
    return shutil.copy(release.backup, tmp_path / "backups/nightly.tar")


def kept_beside(site, nightly, label):
    before = nightly.read_bytes()
    earlier = set(nightly.parent.iterdir())
    result = site("backup", nightly, check=False)
    (beside,) = set(nightly.parent.iterdir()) - earlier
    assert (result.returncode, nightly.read_bytes()) == (1, before)
    assert beside.name.startswith(f"nightly.{label}-") and str(beside) in result.stderr
    with tarfile.open(beside) as archive:
        assert archive.getnames()[-1] == "sha256"
    return result.stderr


def test_a_backup_with_faults_is_kept_beside_the_earlier_one(site, nightly):
    masters = (site.files / "masters").rename(site.home / "away")
    for folder in ("blocks", "clips"):  # which have no hash in this release's home
        file = site.files / site.stored(folder)[0]
        file.write_bytes(bytes(file.stat().st_size))
    text = kept_beside(site, nightly, "faulty")
    assert (text.count("is missing from storage"), text.count("begins with zeros")) == (2, 2)
    masters.rename(site.files / "masters")

    site.sql("DROP TABLE portal_recoverycode")
    site.sql("UPDATE portal_auditentry SET subject_name = '2024-02' WHERE action = 'period.close'")
    text = kept_beside(site, nightly, "faulty")
    assert "the table portal_recoverycode is missing" in text
    assert "2024-02 was closed, but the ledger lacks it" in text


def test_a_damaged_database_is_a_fault(copy_site, nightly):
    site = copy_site("sqlite")
    query = "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = 'reports_line'"
    with closing(sqlite3.connect(site.home / "airtally.sqlite3")) as database:
        (page,) = database.execute(query).fetchone()
        (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
    with (site.home / "airtally.sqlite3").open("r+b") as file:
        file.seek((page - 1) * page_bytes)
        file.write(bytes(page_bytes))
    assert "fault: the database" in kept_beside(site, nightly, "faulty")


def test_only_an_archive_s_own_successor_replaces_it(site, airtally, nightly):
    stranger = Site(airtally.home)
    stranger.env["AIRTALLY_SECRET_KEY"] = (site.home / "secret_key").read_text()
    assert "is another installation's" in kept_beside(stranger, nightly, "other")
    assert "holds no data" in stranger("backup", nightly.with_name("monday.tar")).stderr

    site("channel", "add", "North FM")
    site("backup", nightly)
    assert "is another installation's" in kept_beside(stranger, nightly, "other")

    # What an older copy of the database would lack.
    site.sql("DELETE FROM portal_auditentry WHERE id = (SELECT max(id) FROM portal_auditentry)")
    assert "holds changes that this database lacks" in kept_beside(site, nightly, "other")


def test_a_truncated_archive_of_its_own_is_replaced(copy_site, nightly):
    os.truncate(nightly, 20_000)
    site = copy_site("sqlite")
    site("backup", nightly)
    site("restore", "--check", nightly)


def test_repair_sets_few_strays_aside_refuses_many_and_puts_them_back(site):
    for name in site.stored():
        os.utime(site.files / name, (0, 0))
    everything = {name: (site.files / name).read_bytes() for name in site.stored()}
    site.sql("CREATE TABLE newer AS SELECT * FROM documents_documentfile")
    site.sql("DELETE FROM documents_documentfile WHERE id = 2")
    first = site("verify", "--quick", "--repair").stdout
    (aside,) = site.stored("set-aside")
    assert f"set aside in {site.files / aside.partition('/documents')[0]}" in first

    site.sql("DELETE FROM documents_documentfile")
    refused = site("verify", "--quick", "--repair", check=False)
    assert refused.returncode == 1 and "fault: 14 of 22 stored files are strays" in refused.stdout
    assert site.stored("set-aside") == [aside]
    site("verify", "--quick", "--repair", "--all-strays", check=False)
    assert (len(site.stored("set-aside")), site.stored("documents")) == (15, [])

    site.sql("INSERT INTO documents_documentfile SELECT * FROM newer")
    site("verify", "--quick", "--repair", "--strict")
    assert {name: (site.files / name).read_bytes() for name in site.stored()} == everything


def test_django_s_destructive_commands_leave_the_rows(site):
    for command in ("migrate reports zero", "flush --noinput"):
        assert "is refused" in site(*command.split(), check=False).stderr
    assert site.count("reports_line") == 3
    site("migrate", "--check")
