"""Releasing what a pool holds, against sums worked out on paper."""

import pytest
from django.core.management import CommandError

from monitoring.models import Play
from portal.models import AuditEntry
from reports.royalties.models import FeeStatement, Line, PoolRelease, SettledMonth
from tests.reports.royalties.books import A, B, command
from tests.reports.royalties.pages import confirm, link, text

pytestmark = pytest.mark.slow

# Of January's 30.00, A takes 20.00 and B 10.00. A quarter of B's 9.00 after the fee has no holder.
RELEASED = {"Label": "15.75", "Singer": "9.00", "fee": "3.00", "suspense": "-27.75"}


@pytest.fixture
def south(january):
    """A pool of 100.00 with a fee of 10% holds back 30.00 of January, and all of February."""
    january.load("tariffs", "South,pool,100,USD,2026-01-01,0,10,30", "South,play,0,USD,2026-03-01")
    january.load("plays", f"South,{A},2026-01-10T12:00,400", f"South,{B},2026-01-11T12:00,200")
    january.close("2026-01")
    january.close("2026-02")
    return january


def release(month, *target):
    return command("pool", "release", "south", month, *target, "--yes")


def breakdown():
    return [row.split(",", 4)[4] for row in command("export", "pools").splitlines()[1:]]


def test_nothing_moves_without_a_release(south):
    assert breakdown() == ["holdback,30.00,0.00,30.00,no", "empty_pool,100.00,0.00,100.00,no"]
    assert command("pool", "release", "South", "2026-01", "--to-plays-of", "2026-01").split(
        "\n"
    ) == [
        "To be booked by the next close, in USD:",
        *("  Label: 15.75", "  Singer: 9.00", "  Administration fee: 3.00"),
        *("  Songs' missing shares: 2.25", "  Total: 30.00"),
        *("Nothing was changed. Add --yes to do this.", ""),
    ]
    SettledMonth.objects.all().delete()
    assert south.close("2026-03") == {}


def test_a_release_is_booked_once_and_its_undoing_takes_it_back(south):
    release("2026-01", "--to-plays-of", "2026-01")
    assert "charged 0.00 = fees 3.00 + holders 24.75" in command("period", "show", "2026-03")
    assert south.close("2026-03") == RELEASED
    assert breakdown()[0] == "holdback,30.00,30.00,0.00,yes"
    assert FeeStatement.objects.get(period=3).total == 0
    SettledMonth.objects.all().delete()
    assert south.close("2026-04") == {}

    assert "Singer: -9.00" in command("pool", "undo", "South", "2026-01", "--yes")
    taken_back = {"Label": "-15.75", "Singer": "-9.00", "fee": "-3.00", "suspense": "27.75"}
    assert south.close("2026-05") == taken_back
    assert breakdown()[0] == "holdback,30.00,0.00,30.00,no"
    entries = AuditEntry.objects.filter(action__startswith="pool.").order_by("pk")
    assert [(each.action, each.details["amount"]) for each in entries] == [
        ("pool.release", "30.00"),
        ("pool.undo_release", "30.00"),
    ]


def test_a_pool_without_plays_is_shared_by_another_month_and_follows_its_corrections(south):
    release("2026-02", "--to-plays-of", "2026-01")
    # A: 66.67 less 6.67. B: 33.33 less 3.33, and 7.50 of that has no holder.
    shared = {"Label": "52.50", "Singer": "30.00", "fee": "10.00", "suspense": "-92.50"}
    assert south.close("2026-03") == shared
    south.load("shares", f"{B},Label,75", f"{B},Drummer,25")
    # Also North's 0.90, and a quarter of the 21.00 that January's own pool gave B.
    assert south.close("2026-04") == {"Drummer": "13.65", "suspense": "-13.65"}


def test_a_release_to_the_station_is_a_credit_and_shrinks_when_a_play_is_found(south):
    assert "Back to South: 100.00" in release("2026-02", "--to-station")
    assert south.close("2026-03") == {"suspense": "-100.00"}
    assert FeeStatement.objects.get(period=3).total == -100
    south.load("plays", f"South,{A},2026-02-10T12:00,400")
    assert south.close("2026-04") == {"Label": "31.50", "Singer": "31.50", "fee": "7.00"}
    assert breakdown()[1] == "holdback,30.00,30.00,0.00,yes"


def test_no_more_is_released_than_the_operator_saw(south):
    release("2026-01", "--to-station")
    Play.objects.filter(channel__station=south.south).update(status="rejected")
    south.close("2026-03")
    assert breakdown()[0] == "empty_pool,100.00,30.00,70.00,yes"


def test_a_release_that_cannot_be_made_says_why(south):
    release("2026-01", "--to-station")
    for arguments, cause in {
        "release South 2026-01 --to-station": "released already",
        "release South 2026-02 --to-plays-of 2026-02": "no plays in 2026-02",
        "release South 2026-02 --to-plays-of 2026-03": "2026-03 is not closed",
        "release South 2026-02 --to-plays-of March": "is not a month",
        "release North 2026-01 --to-station": "no such pool",
        "release West 2026-01 --to-station": "no station is named",
        "undo South 2026-02": "not released",
    }.items():
        with pytest.raises(CommandError, match=cause):
            command("pool", *arguments.split(), "--yes")
    assert PoolRelease.objects.count() == 1


def test_the_operator_releases_a_pool_wrongly_and_then_rightly(south, as_):
    def january_url():
        return link(as_.operator.get("/suspense/pools/?sort=month"), "South")

    pools = as_.operator.get(link(as_.operator.get("/suspense/"), "Pools: held back"))
    assert "2026-01 Recording Held back for unidentified music Held US$0.00 US$30.00" in text(pools)
    wrong = confirm(as_.operator, january_url(), {"plays_of": "station"})
    assert "Release to be booked" in text(wrong)
    assert "No money had moved" in text(confirm(as_.operator, january_url()))

    preview = as_.operator.post(january_url(), {"plays_of": "2026-01"})
    assert "Label US$15.75 Singer US$9.00 Administration fee US$3.00" in text(preview)
    assert not PoolRelease.objects.exists()
    confirm(as_.operator, january_url(), {"plays_of": "2026-01"})
    assert south.close("2026-03") == RELEASED

    line = text(
        as_.singer.get(Line.objects.get(period=3, holder__name="Singer").get_absolute_url())
    )
    assert "in the pool 600 Pool shared among them US$30.00 Charge US$20.00" in line
    assert "Share of 50% in US$18.00 US$9.00" in line
    # A quarter of B: 0.90 of North, 5.25 of South's pool, and 2.25 of its release.
    claim = {"holder": "Drummer", "role": "artist", "percent": "25"}
    claimed = as_.operator.post(f"/suspense/{south.b.pk}/recording/", claim)
    assert "The next close pays US$8.40" in text(claimed)
