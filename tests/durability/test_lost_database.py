"""A home refuses a database that is lost or is another's, and each way back that it names works."""

import json
import os
import shutil
from contextlib import ExitStack

import pytest

from tests.durability import society
from tests.durability.sites import Site
from tests.durability.society import HEARD, MARCH

SQLITE = "airtally.sqlite3"


def contents(home):
    """But for SQLite's log, which comes and goes with a connection."""
    files = (path for path in home.rglob("*") if path.is_file())
    return {file: file.read_bytes() for file in files if not file.name.endswith(("-wal", "-shm"))}


def refusal(site, *command):
    before = contents(site.home)
    result = site(*(command or ("channel", "list")), check=False)
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stderr
    assert contents(site.home) == before
    return result.stderr


def use(site, url):
    site.database_url, site.env["DATABASE_URL"] = url, url or ""


def lose_database(site, postgres):
    if site.database_url:
        name = site.database_url.rpartition("/")[2]
        postgres.administer(f"DROP DATABASE {name} (FORCE)")
        assert "create it and run `airtally restore FILE`" in refusal(site)
        postgres.administer(f"CREATE DATABASE {name} OWNER airtally")
    else:
        (site.home / SQLITE).unlink()


def forget_identity(site):
    """As the first release left it."""
    (site.home / "installation.json").unlink()
    site.sql("DELETE FROM portal_installation")


@pytest.fixture
def old_site(release, tmp_path):
    """The first release's home, which this one has not opened yet."""
    return Site(shutil.copytree(release.home, tmp_path / "old"))


def test_a_lost_database_is_restored_in_place_and_newer_files_stay(
    site, postgres, release, new_masters, tmp_path
):
    site("ingest", next(new_masters.iterdir()), "--label", "Sine", "--jobs", 1)
    site.python("from monitoring.masters import current_index; current_index()")
    stored = site.stored("masters")
    clip = site.files / site.stored("clips")[0]
    sound = clip.read_bytes()
    clip.write_bytes(b"other")
    lose_database(site, postgres)

    text = refusal(site, "backup", tmp_path / "nightly.tar")
    assert "is not a new home" in text and "airtally restore FILE" in text
    assert not list(tmp_path.glob("nightly*"))
    assert "airtally restore FILE" in refusal(site, "adopt")
    report = site("restore", release.backup).stdout

    assert "not in the backup have been kept (2)" in report
    assert site.stored("masters") == stored and len(stored) == 3
    (other,) = site.stored("set-aside")
    assert (clip.read_bytes(), (site.files / other).read_bytes()) == (sound, b"other")
    assert (society.heard(site), society.amounts(site, "2024-03")) == (HEARD, MARCH)
    assert site("verify").stdout.count("is a stray") == 2


@pytest.mark.parametrize(
    ("size_bytes", "flaw"), [(0, "is empty"), (50, "is damaged"), (40_000, "is damaged")]
)
def test_a_truncated_file_is_refused(copy_site, size_bytes, flaw):
    site = copy_site("sqlite")
    os.truncate(site.home / SQLITE, size_bytes)
    assert f"{SQLITE} {flaw}" in refusal(site)


def test_a_restore_keeps_the_damaged_file_and_brings_back_a_lost_key(old_site, release):
    os.truncate(old_site.home / SQLITE, 40_000)
    damaged = (old_site.home / SQLITE).read_bytes()
    (old_site.home / "secret_key").unlink()

    report = old_site("restore", release.backup).stdout

    (kept,) = old_site.home.glob(f"set-aside/*/{SQLITE}")
    assert kept.read_bytes() == damaged and str(kept.parent) in report
    assert "No faults found" in old_site("verify", "--quick", "--strict").stdout


def test_another_installation_s_backup_is_not_mixed_with_the_files(copy_site, release):
    site = copy_site("sqlite")
    (site.home / SQLITE).unlink()
    (site.home / "installation.json").write_text('{"installation": "other", "database": "x"}')
    assert "the backup is another installation's" in refusal(site, "restore", release.backup)


def test_a_forgotten_url_is_refused_without_its_password(copy_site):
    site = copy_site("postgresql")
    url = site.database_url.replace("airtally@", "airtally:hunter2@")
    use(site, url)
    site("channel", "list")
    use(site, None)

    text = refusal(site)

    assert f"last seen in the PostgreSQL database {url.rpartition('/')[2]}" in text
    assert "hunter2" not in text + (site.home / "installation.json").read_text()
    site("makemigrations", "--check", "--dry-run")
    assert not (site.home / SQLITE).exists()


def test_a_new_url_to_an_empty_database_is_refused(site, postgres):
    use(site, postgres.new_database())
    assert "holds no data" in refusal(site, "migrate")
    assert site.count("pg_tables WHERE schemaname = 'public'") == 0


def test_another_installation_s_database_is_refused_until_it_is_adopted(site):
    site.sql("UPDATE portal_installation SET id = 'other'")
    assert "holds another installation" in refusal(site)

    site("adopt")

    assert site.count("portal_auditentry WHERE action = 'database.adopt'") == 1
    assert society.CHANNEL in site("channel", "list").stdout


def test_a_home_or_a_database_may_move(site, postgres, tmp_path):
    moved = Site(site.home.rename(tmp_path / "moved"))
    if site.database_url:
        server, _, name = site.database_url.rpartition("/")
        postgres.administer(f"ALTER DATABASE {name} RENAME TO {name}_moved")
        use(moved, f"{server}/{name}_moved")
    else:
        use(moved, f"sqlite:///{(moved.home / SQLITE).rename(tmp_path / 'moved.db')}")
    assert society.CHANNEL in moved("channel", "list").stdout
    assert "moved" in json.loads((moved.home / "installation.json").read_text())["database"]


@pytest.mark.parametrize(
    ("also_lost", "evidence"),
    [
        ((), "it has the stored file air/"),
        (("files",), "it has spool/2/"),
        (("files", "spool"), "it has been used before"),
    ],
)
def test_the_first_release_s_home_is_known_by_its_traces(old_site, also_lost, evidence):
    (old_site.home / SQLITE).unlink()
    for folder in also_lost:
        shutil.rmtree(old_site.home / folder)
    assert evidence in refusal(old_site)


def test_a_home_without_a_record_refuses_a_database_that_does_not_know_its_files(site):
    forget_identity(site)
    (site.files / "masters").rename(site.files / "other-masters")
    for folder in site.files.iterdir():
        if folder.name != "other-masters":
            shutil.rmtree(folder)
    assert "does not know its stored files" in refusal(site)


def test_an_empty_file_that_the_first_release_left_beside_postgresql(copy_site, migrated_home):
    site = copy_site("postgresql")
    url = site.database_url
    forget_identity(site)
    shutil.copy(migrated_home / SQLITE, site.home)

    use(site, None)
    assert "holds no data" in refusal(site)
    use(site, url)
    assert society.CHANNEL in site("channel", "list").stdout
    use(site, None)
    assert "last seen in the PostgreSQL database" in refusal(site)


def test_a_second_machine_joins_but_serves_only_with_the_files(copy_site, migrated_home, tmp_path):
    first = copy_site("postgresql")
    # Its first command ran before DATABASE_URL was set.
    second = Site(shutil.copytree(migrated_home, tmp_path / "second"), first.database_url)
    second.env["AIRTALLY_SECRET_KEY"] = (first.home / "secret_key").read_text()

    listed = second("channel", "list")
    assert society.CHANNEL in listed.stdout and "names stored files" in listed.stderr
    assert "names stored files, but" in refusal(second, "capture")

    second.files.symlink_to(first.files)
    assert second("channel", "list").stderr == ""
    record = json.loads((second.home / "installation.json").read_text())
    assert first.sql("SELECT id FROM portal_installation") == [(record["installation"],)]


def test_a_killed_first_command_is_finished_by_several_at_once(database, postgres, tmp_path):
    site = Site(tmp_path / "new", postgres.new_database() if database == "postgresql" else None)
    site.kill("channel", "list", at='CREATE TABLE "catalog_')
    site.kill("channel", "list", at='INSERT INTO "portal_installation"')
    with ExitStack() as stack:
        runs = [stack.enter_context(site.running("channel", "list", pauses=None)) for _ in "abc"]
        assert [run.finish()[0] for run in runs] == [0] * 3, [run.output for run in runs]

    record = json.loads((site.home / "installation.json").read_text())
    assert site.sql("SELECT id FROM portal_installation") == [(record["installation"],)]


def test_a_running_process_does_not_make_a_deleted_file_again(copy_site):
    site = copy_site("sqlite")
    script = """from django.db import connection
connection.close()
connection.settings_dict["NAME"].unlink()
User.objects.count()"""
    assert f"{SQLITE} is missing" in site("shell", "-c", script, check=False).stderr
    assert not (site.home / SQLITE).exists()


def test_a_lost_key_is_replaced_only_on_request(site):
    site("migrate")  # the copied home notes its database's new name
    (site.home / "secret_key").unlink()
    assert "secret_key is missing" in refusal(site)
    assert "nothing was changed" in refusal(site, "rekey")

    site("rekey", "--forget")

    assert "0 unreadable" in site("verify", "--quick").stdout


def test_a_ledger_that_the_first_release_dropped_is_not_made_again_in_silence(site):
    site.python("""from django.core.management import call_command
call_command("migrate", "reports", "zero", verbosity=0)""")
    forget_identity(site)

    text = refusal(site, "verify", "--quick")
    assert "has lost the tables of" in text and "reports" in text
    site("adopt")
    found = site("verify", "--quick", check=False).stdout
    assert "fault: the audit log says that 2024-03 was closed, but the ledger lacks it" in found
