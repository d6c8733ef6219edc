import gzip
import json
import sqlite3
import stat
import tarfile

import psycopg
import pytest

from tests.durability import society
from tests.durability.sites import Site

# Migrating adds to these, or marks them to be derived again.
REMADE = ("django_content_type", "auth_permission", "airplay_")


def tables_in(backup):
    """Read with the standard library alone, as docs/formats.md describes them."""
    tables = {}
    with tarfile.open(backup) as archive:
        for member in archive:
            if member.name.startswith("tables/"):
                lines = gzip.decompress(archive.extractfile(member).read()).splitlines()
                heading, *rows = map(json.loads, lines)
                tables.setdefault(heading["table"], []).extend(plain(heading, row) for row in rows)
    return tables


def plain(heading, row):
    """Without the differences of spelling between the databases."""
    readers = {"JSONField": json.loads, "DecimalField": float}
    return {
        column: readers[kind](value) if kind in readers and value is not None else value
        for column, kind, value in zip(heading["columns"], heading["types"], row, strict=True)
    }


def test_to_postgresql_and_back_keeps_every_row_and_file(copy_site, tmp_path):
    first, there = copy_site("sqlite"), copy_site("postgresql", tmp_path / "there")
    back = Site(tmp_path / "back")
    there("backup", tmp_path / "there.tar")
    back.kill("restore", tmp_path / "there.tar", at=society.MID_RESTORE)
    assert "a restore of this installation has not finished" in back("verify", check=False).stderr
    back("restore", tmp_path / "there.tar")

    rows = {}
    for name, site in (("first", first), ("back", back)):
        site("backup", tmp_path / f"{name}.tar")
        tables = tables_in(tmp_path / f"{name}.tar")
        rows[name] = {table: tables[table] for table in tables if not table.startswith(REMADE)}
    assert len(rows["back"]["reports_line"]) == 3
    assert rows["back"] == rows["first"]
    assert stat.S_IMODE((tmp_path / "back.tar").stat().st_mode) == 0o600
    assert back.stored() == [name for name in first.stored() if not name.startswith("prints/")]
    for name in [*(f"files/{name}" for name in back.stored()), "secret_key"]:
        assert (back.home / name).read_bytes() == (first.home / name).read_bytes()
    back("verify", "--strict")

    counted = "from reports.airplay.counting.recounting import recount; recount()"
    for site in (there, back):
        with pytest.raises((sqlite3.Error, psycopg.Error), match="ledger cannot be changed"):
            site.sql("DELETE FROM reports_line")
        site.python(counted)
        assert site.count("airplay_countedplay") == 7


def test_a_home_that_holds_data_is_refused_and_left_alone(site, release):
    before = site.stored(), site.count("monitoring_play")
    refusal = site("restore", release.backup, check=False)

    assert refusal.returncode == 1
    assert "is not empty: it has rows in the table" in refusal.stderr
    assert (site.stored(), site.count("monitoring_play")) == before


def test_a_backup_is_of_one_moment_while_others_write_and_delete(site, database, tmp_path):
    backup = tmp_path / "backup.tar"
    pauses = [
        ("^open .*/files/blocks/", 1),
        ("^open .*/files/pending-logs/", 1),
        ('^SELECT .* FROM "reports_charge"', 1),
    ]
    with site.running("backup", backup, pauses=pauses) as run:
        run.await_pause()  # the air is copied, and its blocks are not yet
        site.python("""from django.core.files.base import ContentFile
from monitoring import conf, retention
from reports.compliance.logs.pending import keep_pending
conf.AUDIO_DAYS = conf.BLOCK_DAYS = 0
retention.apply_retention()
keep_pending(Channel.objects.first(), ContentFile(b"a log", "log.csv"))""")
        run.go_on()
        run.await_pause()  # a snapshot names the new log
        site.sql("DELETE FROM compliance_pendinglog")
        (site.files / site.stored("pending-logs")[0]).unlink()
        run.go_on()
        run.await_pause()  # the periods are copied, and their charges are not yet
        site("period", "close", "2024-04")
        run.go_on()
        assert run.finish()[0] == 0, run.output

    tables = tables_in(backup)
    assert tables["monitoring_segment"] == tables["compliance_pendinglog"] == []
    assert {row["period_id"] for row in tables["reports_charge"]} == {1}
    assert len(tables["monitoring_clip"]) == 3  # cut from the air before it went
    if database == "sqlite":
        restored = Site(tmp_path / "restored")
        restored("restore", backup)
        assert (len(restored.stored("clips")), restored.stored("air")) == (3, [])
        restored("verify", "--strict")


def test_lost_and_changed_files_are_named_and_the_rest_is_saved(copy_site, tmp_path):
    site = copy_site("sqlite")
    lost, changed = site.stored("masters")
    (site.files / lost).unlink()
    (site.files / changed).write_bytes((site.files / changed).read_bytes()[::-1])

    result = site("backup", tmp_path / "backup.tar", check=False)

    assert result.returncode == 1
    faults = [line for line in result.stderr.splitlines() if line.startswith("fault")]
    assert [fault.split()[1] for fault in faults] == [changed, lost]
    assert len(tables_in(tmp_path / "backup.tar")["monitoring_play"]) == 7


def test_a_key_from_the_environment_stays_out_of_the_archive(copy_site, tmp_path):
    site = copy_site("sqlite")
    site.env["AIRTALLY_SECRET_KEY"] = key = (site.home / "secret_key").read_text()
    site("backup", tmp_path / "backup.tar")
    assert key.encode() not in (tmp_path / "backup.tar").read_bytes()
