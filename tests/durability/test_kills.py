"""`kill -9` in the middle of the work: what is left is sound, and the same command finishes it."""

from tests.durability import society
from tests.durability.society import APRIL, CHANNEL, HEARD, MARCH, A


def test_ingest(site, new_masters):
    ingest = ("ingest", new_masters, "--label", "Sine", "--jobs", 1)
    site.kill(*ingest, at="^link .*/files/masters/", count=2)  # written, but not yet named
    assert site.count("catalog_master") == 3
    site.kill(*ingest, at='INSERT INTO "catalog_master"', count=2)  # its song is in, uncommitted
    assert (site.count("catalog_master"), site.count("catalog_song")) == (4, 4)
    site("verify")

    site(*ingest)

    assert site.count("catalog_master WHERE state = 'ready'") == site.count("catalog_song") == 5
    assert site.count("portal_auditentry WHERE action = 'master.register'") == 5
    assert "5 of 5 masters" in site("verify", "--strict").stdout


def test_matching(site, air):
    scan = ("scan", air, "--channel", CHANNEL, "--at", "2024-05-06T06:00")
    site.kill(*scan, at='INSERT INTO "monitoring_match"', count=2)
    assert site.count("monitoring_fingerprintblock") == 2 + 1

    site(*scan)

    assert society.heard(site, "2024-05-06") == HEARD
    assert site.count("monitoring_capturejob WHERE outcome = 'finished'") == 2
    assert site.count("monitoring_fingerprintblock") == 2 + 2
    site("verify")


def test_index_merge(site, air, new_masters):
    site("ingest", new_masters, "--label", "Sine", "--jobs", 1)
    # A segment whose masters are mostly withdrawn is worth merging.
    site.sql("UPDATE catalog_master SET withdrawn_at = created_at WHERE file_name != 'a.mp3'")
    index = site.home / "index"
    (before,) = index.glob("*.segment")
    merge = "from monitoring.masters.index import merge_segments; merge_segments()"
    site.kill("shell", "-c", merge, at=r"^rename .*\.merging$")
    site.kill("shell", "-c", merge, at=r"^rename .*/manifest\.json")
    assert len(list(index.glob("*.segment"))) == 2
    assert "1 of 1 masters" in site("verify", "--strict").stdout

    site.python(merge)

    (after,) = [*index.glob("*.segment"), *index.glob("*.merging")]
    assert after != before
    found = society.rows_of(site("scan", air, "--format", "csv", "--jobs", 1).stdout)
    assert [row["isrc"] for row in found] == [A, A]
    site("verify", "--strict")


def test_period_close(site):
    close = ("period", "close", "2024-04")
    lines = site.count("reports_line")
    site.kill(*close, at='INSERT INTO "reports_period"')  # all else is written
    assert (site.count("reports_period"), site.count("reports_line")) == (1, lines)
    site.kill(*close, at='INSERT INTO "django_q_ormq"')  # committed, but its documents not queued
    assert site.count("reports_period") == 2

    assert "closed already" in site(*close).stdout
    site.python("from reports.documents.issuing import *; queue_stragglers()")

    assert [society.amounts(site, month) for month in ("2024-03", "2024-04")] == [MARCH, APRIL]
    # Two holders' statements, the station's, the reconciliation and the payout list.
    assert site.count("documents_document WHERE period_id = 2") == 5
    site("verify", "--strict")


def test_backup(site, release, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    (backup := folder / "nightly.tar").write_bytes(release.backup.read_bytes())
    site.kill("backup", backup, at='^SELECT .* FROM "reports_line"')
    assert backup.read_bytes() == release.backup.read_bytes()
    assert "cut short" in site("restore", "--check", f"{backup}.partial", check=False).stderr

    site("backup", backup)

    assert list(folder.iterdir()) == [backup]
    assert backup.read_bytes() != release.backup.read_bytes()
    site("restore", "--check", backup)
    site("verify", "--strict")
