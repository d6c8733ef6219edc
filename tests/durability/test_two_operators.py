"""One operator's command is in the middle of its transaction when another's arrives."""

from tests.durability import society
from tests.durability.society import APRIL, CHANNEL, HEARD, A


def collide(site, first, second=None, *, at):
    """The exit status and output of each."""
    with site.running(*first, pauses=[(at, 1)]) as one:
        one.await_pause()
        with site.running(*(second or first)) as other:
            other.await_blocking_or_end()
            one.go_on()
            return one.finish(), other.finish()


def test_money_is_booked_once(site, tmp_path):
    one, other = collide(site, ("period", "close", "2024-04"), at='INSERT INTO "reports_period"')
    assert (one[0], other[0]) == (0, 0)
    assert "Closed 2024-04" in one[1]
    assert "2024-04 was closed already" in other[1]
    assert society.amounts(site, "2024-04") == APRIL

    # Sine is owed 4.86 + 3.78 - 4.00 = 4.64, so only one of these fits.
    loads = []
    for reference in ("Cheque", "Transfer"):
        file = tmp_path / f"{reference}.csv"
        file.write_text(
            f"holder,currency,amount,paid_on,reference\nSine,USD,3,2024-05-05,{reference}"
        )
        loads.append(("load", "payments", file))
    one, other = collide(site, *loads, at='INSERT INTO "reports_payment"')
    assert (one[0], other[0]) == (0, 1)
    assert "more than the balance of 1.64 USD" in other[1]

    plays = tmp_path / "plays.csv"
    plays.write_text(f"channel,isrc,start,seconds\n{CHANNEL},{A},2024-06-01T12:00,20")
    before = site.count("monitoring_play")
    one, other = collide(site, ("load", "plays", plays), at='INSERT INTO "monitoring_play"')
    assert (one[0], other[0], site.count("monitoring_play")) == (0, 0, before + 1), other
    site("verify", "--strict")


def test_masters_and_air_are_stored_once(site, air, new_masters):
    ingest = ("ingest", new_masters, "--label", "Cosine", "--jobs", 1)
    one, other = collide(site, ingest, at='INSERT INTO "catalog_master"')
    assert (one[0], other[0]) == (0, 0), (one, other)
    assert site.count("catalog_master WHERE state = 'ready'") == site.count("catalog_song") == 5
    assert site.count("catalog_label WHERE name = 'Cosine'") == 1

    scan = ("scan", air, "--channel", CHANNEL, "--at", "2024-05-06T06:00")
    one, other = collide(site, scan, at='INSERT INTO "monitoring_match"')
    assert (one[0], other[0]) == (0, 0), (one, other)
    assert society.heard(site, "2024-05-06") == HEARD
    site("verify", "--strict")


def test_two_backups_do_not_write_into_one_file(copy_site, tmp_path):
    site, backup = copy_site("sqlite"), tmp_path / "backup.tar"
    with site.running("backup", backup, pauses=[("^open .*/files/air/", 1)]) as first:
        first.await_pause()
        assert "another backup is being written" in site("backup", backup, check=False).stderr
        first.go_on()
        assert first.finish()[0] == 0
    site("restore", "--check", backup)
