import json

from tests.durability import society
from tests.durability.old_conflicts import BACKUP
from tests.durability.sites import Site

FILES = """
    SELECT file_name, state, title FROM catalog_master
    JOIN catalog_song AS song ON song.id = song_id
"""
RULINGS = """
import json, re
from django.test import Client
operator, label = Client(HTTP_HOST="localhost"), Client(HTTP_HOST="localhost")
operator.force_login(User.objects.create_user("operator@example.org", is_operator=True))
label.force_login(Label.objects.get(name="Sine").accounts.create(email="sine@example.org"))
for pk in (3, 4):
    page = operator.post(f"/conflicts/{pk}/reopen/", follow=True)
for url in ("/conflicts/1/", "/conflicts/2/", "/conflicts/3/"):
    digest = re.search(r'"confirmed" value="(\\w+)"', operator.post(url, {"outcome": "later"}).text)
    operator.post(url, {"outcome": "later", "confirmed": digest[1]})
lost = label.get(Song.objects.get(title="Merged").get_absolute_url(), follow=True)
print(json.dumps([page.text, lost.text]))
"""


def test_old_conflicts_move_no_money_until_they_are_ruled_on(database, request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if database == "postgresql" else None
    site = Site(tmp_path / "home", url)
    site("restore", BACKUP)
    assert society.amounts(site, "2024-01") == {"Ann": "5.00", "Bob": "1.00"}
    site("period", "close", "2024-02")
    assert (society.amounts(site, "2024-02"), site.count("catalog_notice")) == ({}, 0)
    assert {("claim1.opus", "held", "Open too"), ("claim5.opus", "lost", "Refused too")} < set(
        site.sql(FILES)
    )

    operators_page, losers_page = json.loads(site.python(RULINGS))

    assert "This ruling cannot be reopened: release 0.1.0" in operators_page
    assert "The ruling merged this song into the other" in losers_page
    titles = {name: title for name, _state, title in site.sql(FILES)}
    assert [titles[name] for name in ("1.mp3", "2.mp3", "claim3.mp3", "4.mp3", "5.mp3")] == [
        *("Open too", "Open", "Withdrawn too", "Withdrawn", "Refused too")
    ]
    site("period", "close", "2024-03")
    assert society.amounts(site, "2024-03") == {"Ann": "-3.00", "Bob": "3.00"}
