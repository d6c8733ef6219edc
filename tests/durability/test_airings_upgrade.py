from tests.durability import society
from tests.durability.doubled_airings import BACKUP, CASES
from tests.durability.sites import Site

CHARGED = """
    SELECT title, amount_minor FROM reports_charge JOIN catalog_song AS song ON song.id = song_id
    WHERE period_id = {}
"""
# February was open. Its two rejected airings earn nothing.
BY_THE_RULE = {
    "Longer in review": 200,
    "Marked on the copy": 200 // 2,
    "Crossfaded": 200 + 190,
    "Twice running": 44 + 43,
    "Twice and paid once": 41 + 44,  # the late play is nearer to the second
    "Plain copy": 200,
}
CHANGES = """
from monitoring.airings.keeping import regroup_around
from monitoring.plays.verdicts import judge_play
from django.db import transaction
rejected = Play.objects.filter(song__title="Rejected and charged").earliest("start")
judge_play(None, rejected, "rejected")
mistake = Play.objects.filter(song__title="Crossfaded").earliest("start")
mistake.pk, mistake.origin = None, "manual"
with transaction.atomic():
    for step in (mistake.save, mistake.delete):
        step()
        regroup_around(mistake)
"""


def test_a_closed_month_stays_as_billed_until_it_is_judged_again(database, request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if database == "postgresql" else None
    site = Site(tmp_path / "home", url)
    site("restore", BACKUP)
    cents = {title: charged for title, (charged, _plays) in CASES.items()}
    assert dict(site.sql(CHARGED.format(1))) == cents

    site("period", "close", "2024-02")
    assert sorted(site.sql(CHARGED.format(2))) == sorted(BY_THE_RULE.items())
    airings = society.rows_of(
        site("export", "airings", "--period", "2024-01", "--format", "csv").stdout
    )
    assert [row["status"] for row in airings] == ["accepted"] * 9
    assert "the airings: 20 (the upgrade kept 6 " in site("verify", "--strict").stdout

    site.python(CHANGES)
    site("period", "close", "2024-03")
    assert site.sql(CHARGED.format(3)) == [("Rejected and charged", -42)]
