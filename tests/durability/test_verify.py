"""Each kind of damage is done once, to an installation that was sound, and must be named."""

import os


def flip_a_bit(path, place=0.5):
    """As a failing disk would: the size and the date stay."""
    before, data = path.stat(), bytearray(path.read_bytes())
    data[int(len(data) * place)] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def faults_of(site, *options):
    result = site("verify", *options, check=False)
    faults = [line[7:] for line in result.stdout.splitlines() if line.startswith("fault: ")]
    assert result.returncode == bool(faults), result.stderr
    return faults


def test_files(copy_site):
    site = copy_site("sqlite")
    master, block, air = (site.stored(folder)[0] for folder in ("masters", "blocks", "air"))
    clip, pdf = site.stored("clips")[0], next(n for n in site.stored() if n.endswith(".pdf"))
    for name in (master, block, pdf):
        flip_a_bit(site.files / name)
    os.truncate(site.files / air, 1000)
    (site.files / clip).unlink()
    (site.files / "masters/stray").touch()

    faults = {fault.split()[0]: fault for fault in faults_of(site)}

    assert faults.keys() == {master, block, air, clip, pdf}
    assert "has changed" in faults[master] and "has changed" in faults[pdf]
    assert "damaged fingerprint" in faults[block]
    assert "has 1,000 bytes" in faults[air]
    assert "is missing" in faults[clip]
    quick = faults_of(site, "--quick", "--strict")
    assert {fault.split()[0] for fault in quick} == {air, clip, "masters/stray"}


def test_what_is_derived_is_named_and_repaired(copy_site):
    site = copy_site("sqlite")
    site.python("from monitoring.masters import current_index; current_index()")
    (segment,) = (site.home / "index").glob("*.segment")
    flip_a_bit(segment, place=0)  # a peak of the first master
    assert faults_of(site)[0].startswith(
        f"index/{segment.name} disagrees with the fingerprint of a"
    )
    flip_a_bit(segment, place=0)
    flip_a_bit(segment, place=0.9)  # the sorted entries
    fingerprint = site.stored("fingerprints")[0]
    flip_a_bit(site.files / fingerprint)
    for stray in ("old", "new"):
        (site.files / stray).touch()
    os.utime(site.files / "old", (0, 0))

    report = site("verify", "--repair").stdout

    repaired = [line.split()[1] for line in report.splitlines() if line.startswith("repaired")]
    assert repaired == [fingerprint, "old", f"index/{segment.name}"]
    assert faults_of(site, "--strict") == ["new is a stray: no row names it"]


def test_the_ledger(site):
    site.python("""from reports.royalties.guards import remove_guards
from reports.royalties.closing import close_period
import datetime
from django.db import connection
close_period(None, datetime.date(2024, 4, 1))
remove_guards(connection)""")
    site.sql("UPDATE reports_line SET amount_minor = 145 WHERE amount_minor = 144")
    site.sql("DELETE FROM reports_payment")
    site.sql(
        "UPDATE reports_feestatement SET fee_minor = 79, suspense_minor = 91 WHERE period_id = 1"
    )
    site.sql(
        "UPDATE reports_statement SET opening_minor = 0, payable_minor = 72"
        " WHERE number = 'R-202404-00002'"
    )
    site.sql("DELETE FROM documents_documentfile WHERE id = 1")

    faults = faults_of(site)

    assert "the ledger is not guarded" in faults[0]
    assert [fault for fault in faults if "not guarded" not in fault] == [
        "2024-03: charge 1 gives holders 360 minor units, but its lines add up to 361",
        "2024-03: statement R-202403-00002 has earnings_minor 144, but its lines give 145",
        "2024-03: statement F-202403-0001 has fee_minor 79, but its charges give 80",
        "2024-03: statement F-202403-0001 has suspense_minor 91, but its charges give 90",
        "statement R-202404-00001 shows payments that are not the recorded ones",
        "statement R-202404-00002 opens with 0 minor units, but the balance before it was 144",
        "the document “Reconciliation: March 2024” has no PDF",
    ]


def test_a_row_deleted_behind_sqlite_s_back(copy_site):
    site = copy_site("sqlite")
    site.sql("DELETE FROM monitoring_channel WHERE id = 1")
    assert "row 1 of monitoring_play points to a missing row of monitoring_channel" in faults_of(
        site
    )
