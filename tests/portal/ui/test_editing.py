"""Two people have the same form open, and the other saves first."""

from datetime import date
from decimal import Decimal

import pytest

from catalog.models import Album, Artist, Holder, Label, Song
from catalog.songs.editing import save_song
from monitoring.channels.editing import add_channel
from reports.compliance.models import Licence, Quota
from reports.royalties.models import Tariff
from reports.webhooks.models import Webhook
from tests.forms import own_form

pytestmark = pytest.mark.slow

DAY = date(2026, 1, 1)
CLASH = "Nothing is saved yet"


@pytest.fixture
def ids(client, operator):
    client.force_login(operator)
    song = save_song(
        None, Song(), {"title": "Dawn", "artist": "Saw", "album": "Days", "label": "Sine"}
    )
    channel = add_channel(None, "Radio One")
    of_station = {"station": channel.station}
    rate = {"basis": "play", "amount": Decimal("0.50"), "currency": "USD", "valid_from": DAY}
    things = {
        "song": song,
        "album": Album.objects.get(),
        "artist": Artist.objects.get(),
        "label": Label.objects.get(),
        "holder": Holder.objects.create(name="Pulse"),
        "channel": channel,
        "station": channel.station,
        "tariff": Tariff.objects.create(**of_station, right="recording", **rate),
        "licence": Licence.objects.create(**of_station, reference="L1", first_day=DAY),
        "quota": Quota.objects.create(**of_station, name="Local", countries=["MM"], percent=20),
        "webhook": Webhook.objects.create(
            owner=operator, url="https://example.org/hook", topics=["plays"]
        ),
    }
    return {name: thing.pk for name, thing in things.items()}


def save_elsewhere(client, path, **changes):
    assert client.post(path, own_form(client.get(path)) | changes).status_code == 302


EDITS = [
    ("/songs/{song}/edit/", {"genre": ["Pop"], "kind": ["jingle"]}, {"title": ["Dusk"]}),
    ("/albums/{album}/edit/", {"released_on": ["2026-02-03"]}, {"title": ["Nights"]}),
    ("/artists/{artist}/edit/", {"aliases": ["Sawtooth"]}, {"member_names": ["Ramp"]}),
    ("/labels/{label}/edit/", {"aliases": ["Cosine\r\nTangent"]}, {}),
    ("/holders/{holder}/edit/", {"artist_name": ["Saw"]}, {"aliases": ["Pulse Ltd"]}),
    ("/stations/{station}/edit/", {"timezone": ["Asia/Yangon"]}, {"name": ["Radio 1"]}),
    ("/channels/{channel}/edit/", {"capture_host": ["roof"]}, {"name": ["Radio 1 FM"]}),
    ("/tariffs/{tariff}/", {"amount": ["0.75"]}, {"fee_percent": ["10"]}),
    ("/payouts/holders/{holder}/terms/", {"USD": ["25.00"]}, {"withholding_percent": ["5"]}),
    ("/compliance/{station}/licences/{licence}/", {"last_day": ["2026-12-31"]}, {}),
    ("/compliance/{station}/quotas/{quota}/", {"countries": ["LK, MM"]}, {"name": ["Home"]}),
    ("/account/webhooks/{webhook}/edit/", {"paused": ["on"]}, {"topics": ["plays", "statements"]}),
    ("/documents/letterhead/", {"address": ["1 Pier\r\nYangon"]}, {"name": ["Society"]}),
    ("/emails/", {"weekly_digest": ["on"]}, {}),
]


@pytest.mark.parametrize(("path", "theirs", "mine"), EDITS, ids=[edit[0] for edit in EDITS])
def test_a_field_that_was_not_touched_keeps_the_newer_value(client, ids, path, theirs, mine):
    earlier = own_form(client.get(path := path.format(**ids)))
    save_elsewhere(client, path, **theirs)

    saved = client.post(path, earlier | mine, follow=True)

    assert saved.redirect_chain and "Changed elsewhere since you opened the form" in saved.text
    assert own_form(client.get(path)).items() >= (theirs | mine).items()


@pytest.mark.parametrize(("choice", "kept"), [("stored", "jingle"), ("mine", "advert")])
def test_a_field_that_both_changed_is_put_to_the_person(client, ids, choice, kept):
    earlier = own_form(client.get(path := f"/songs/{ids['song']}/edit/"))
    save_elsewhere(client, path, kind="jingle", genre="Pop")

    asked = client.post(path, earlier | {"kind": "advert", "title": "Dusk"})

    assert "<b>Jingle</b>" in asked.text and "<b>Advert</b>" in asked.text
    assert Song.objects.values_list("title", "kind").get() == ("Dawn", "jingle")
    client.post(path, own_form(asked) | {"keep-kind": choice})
    assert Song.objects.values_list("title", "kind", "genre").get() == ("Dusk", kept, "Pop")


def test_a_change_made_while_the_person_chooses_is_put_to_them_too(client, ids):
    earlier = own_form(client.get(path := f"/songs/{ids['song']}/edit/"))
    save_elsewhere(client, path, title="Noon")
    asked = client.post(path, earlier | {"title": "Dusk"})
    save_elsewhere(client, path, title="<Night>")

    again = client.post(path, own_form(asked) | {"keep-title": "mine"})

    assert "<b>&lt;Night&gt;</b>" in again.text and Song.objects.get().title == "<Night>"


def test_the_same_change_twice_and_a_post_by_a_program_are_saved(client, ids):
    earlier = own_form(client.get(path := f"/songs/{ids['song']}/edit/"))
    save_elsewhere(client, path, title="Noon")

    assert client.post(path, earlier | {"title": "Noon"}).status_code == 302
    del earlier["opened"]
    assert client.post(path, earlier).status_code == 302 and Song.objects.get().title == "Dawn"


def test_a_set_of_shares_counts_as_one_value(client, ids):
    def row(place, holder, percent):
        return {f"form-{place}-holder": holder, f"form-{place}-percent": percent}

    def stored():
        return dict(Song.objects.get().shares.values_list("holder__name", "percent"))

    path = f"/songs/{ids['song']}/shares/?right=recording"
    save_elsewhere(client, path, **row(0, "Pulse", "60"))
    earlier = own_form(client.get(path))
    save_elsewhere(client, path, **row(1, "Ramp", "40"))

    assert client.post(path, earlier).status_code == 302
    assert stored() == {"Pulse": 60, "Ramp": 40}
    asked = client.post(path, earlier | row(0, "Pulse", "100"))
    assert CLASH in asked.text and "· 40</b>" in asked.text and "· 100</b>" in asked.text
    client.post(path, own_form(asked) | {"keep-form": "stored"})
    assert stored() == {"Pulse": 60, "Ramp": 40}
    client.post(path, own_form(asked) | {"keep-form": "mine"})
    assert stored() == {"Pulse": 100}
