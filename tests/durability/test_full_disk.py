"""The home and the database are on a real file system of 48 MB, which is then filled."""

import os
import subprocess
import tempfile
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from tests.durability import society
from tests.durability.society import CHANNEL, HEARD, A


@pytest.fixture
def disk():
    with tempfile.TemporaryDirectory() as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=48m,mode=755", "tmpfs", folder]
        if subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("only root can mount a small file system")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture
def site(request, copy_site, database, disk):
    if database == "sqlite":
        yield copy_site(database, disk)
        return
    postgres = request.getfixturevalue("postgres")
    (disk / "tables").mkdir()
    postgres.give(disk / "tables")
    postgres.administer(f"CREATE TABLESPACE small LOCATION '{disk}/tables'")
    site = copy_site(database, disk, "TABLESPACE small")
    yield site
    postgres.administer(f"DROP DATABASE {site.database_url.rpartition('/')[2]} (FORCE)")
    postgres.administer("DROP TABLESPACE small")


def fill(disk):
    with suppress(OSError), (disk / "ballast").open("ab", buffering=0) as ballast:
        while True:
            ballast.write(bytes(1 << 20))
    assert os.statvfs(disk).f_bavail == 0


def fails_when_full(site, disk, *arguments, at, count=1):
    with site.running(*arguments, pauses=[(at, count)]) as run:
        run.await_pause()
        fill(disk)
        run.go_on()
        status, output = run.finish()
    (disk / "ballast").unlink()
    assert status == 1, output
    assert "No space left on device" in output or "disk is full" in output
    assert "Traceback" not in output


def test_each_command_says_so_and_can_be_run_again(site, disk, air, new_masters, tmp_path):
    first = datetime(2024, 7, 1)
    rows = (f"{CHANNEL},{A},{first + timedelta(minutes=n):%FT%T},20\n" for n in range(500))
    (plays := tmp_path / "plays.csv").write_text("channel,isrc,start,seconds\n" + "".join(rows))
    work = {
        ("ingest", new_masters, "--jobs", 1): (r"^open .*/files/masters/.*\.partial", 3),
        ("scan", air, "--channel", CHANNEL, "--at", "2024-05-06T06:00"): ("^link .*/blocks/", 1),
        ("load", "plays", plays): ('INSERT INTO "monitoring_play"', 1),
        ("backup", disk / "backup.tar"): ("^open .*/files/air/", 1),
    }
    for arguments, (at, count) in work.items():
        fails_when_full(site, disk, *arguments, at=at, count=count)
    assert site.count("monitoring_play WHERE start > '2024-06-01'") == 0
    assert not list(disk.glob("backup*"))
    assert not list(site.files.rglob("*.partial"))

    for arguments in work:
        site(*arguments)

    assert site.count("catalog_master WHERE state = 'ready'") == site.count("catalog_song") == 5
    assert society.heard(site, "2024-05-06") == HEARD
    assert site.count("monitoring_play WHERE start > '2024-06-01'") == 500
    site("verify")


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_home_without_a_free_byte_is_named_as_the_cause(site, disk):
    fill(disk)
    refusal = site("period", "close", "2024-04", check=False)
    assert (refusal.returncode, refusal.stderr.count("\n")) == (1, 1)
    assert "disk is full" in refusal.stderr


@pytest.mark.parametrize("database", ["sqlite"])
def test_retention_frees_a_disk_that_is_too_full_for_the_database(site, disk):
    retain = "from monitoring import conf, retention as r; conf.AUDIO_DAYS = 0; r.apply_retention()"
    deleting = [('DELETE FROM "monitoring_segment"', 1)]
    with site.running("shell", "-c", retain, pauses=deleting) as run:
        run.await_pause()
        fill(disk)
        run.go_on()
        assert run.finish()[0] == 0, run.output
    assert (site.count("monitoring_segment"), site.stored("air")) == (0, [])
    (disk / "ballast").unlink()
    site("verify", "--strict")
