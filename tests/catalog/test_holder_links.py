"""Pen is a writer on Saw's song, and the artist of a song of their own."""

from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps

from catalog.models import BEGINNING, Artist, Holder, Share
from catalog.shares.setting import Part, SetKey, set_shares
from catalog.songs.editing import save_song
from tests.catalog.deliveries import load, song
from tests.reports.royalties.books import Books

OTHERS = "ZZBBB2600001"


@pytest.fixture
def pen(tmp_path, sine, square, make_user):
    rows = f"ZZAAA2600001,Dawn,Saw,Sine\n,Own,Pen,Sine\n{OTHERS},Dusk,Pulse,Square"
    load(tmp_path, f"isrc,title,artist,label\n{rows}")
    return make_user("pen@example.org", of=Artist.objects.get(name="Pen"))


def give(actor, title, role, holder="Pen"):
    set_shares(
        actor, {SetKey(song(title), "recording", BEGINNING): [Part(holder, role, Decimal(40))]}
    )


def own_page(client, user):
    client.force_login(user)
    return client.get(song("Own").get_absolute_url()).text


def test_a_writer_is_linked_once_a_song_of_their_own_names_them(pen, sine, client):
    give(sine, "Dawn", "writer")
    give(sine, "Own", "artist")
    page = own_page(client, pen)
    assert "40%" in page and "You hold no share" not in page


def test_a_credit_that_comes_after_the_share_links_it_too(pen, sine):
    give(sine, "Dawn", "writer")
    assert not Holder.objects.visible_to(pen).exists()
    save_song(sine, song("Dawn"), {"featured": "Pen"})
    assert Holder.objects.visible_to(pen).get().name == "Pen"


@pytest.mark.parametrize("answer", ["artist", "neither"])
def test_another_labels_writer_waits_for_the_operator(pen, sine, square, operator, client, answer):
    give(square, "Dusk", "writer")
    give(sine, "Own", "artist")
    save_song(sine, song("Own"), {"featured": "Saw"})
    page = own_page(client, pen)
    assert "waits for the operator to link" in page and "You hold no share" not in page
    assert "until the operator links the holder" in own_page(client, sine)

    link = f"/holders/{Holder.objects.get().pk}/link/"
    assert "Holders to link" in own_page(client, operator) and link in client.get("/holders/").text
    assert link not in client.post(link, {"to": answer}, follow=True).text
    give(operator, "Own", "artist")
    assert Share.objects.visible_to(pen).count() == {"artist": 2, "neither": 0}[answer]


def test_money_once_paid_for_another_labels_song_needs_the_operator(pen, sine, square, tmp_path):
    books = Books(tmp_path)
    books.load("tariffs", "North,play,1.00,USD,2026-01-01,30,10")
    books.load("plays", f"North,{OTHERS},2026-01-10T12:00,200")
    give(square, "Dusk", "writer")
    books.close("2026-01")
    give(square, "Dusk", "writer", "Ink")
    give(sine, "Own", "artist")
    assert not Holder.objects.visible_to(pen).exists()


@pytest.mark.parametrize("is_before_upgrade", [False, True])
def test_a_link_that_the_operator_removed_stays_removed(
    pen, sine, operator, client, is_before_upgrade
):
    give(sine, "Own", "artist")
    give(sine, "Dawn", "writer", "Ink")
    client.force_login(operator)
    client.post(f"/holders/{Holder.objects.get(name='Pen').pk}/edit/", {"name": "Pen"})
    if is_before_upgrade:
        Holder.objects.update(is_kept_unlinked=False)
        migration = import_module("catalog.migrations.0004_holders_kept_unlinked")
        migration.remember_removed_links(apps, None)
    give(sine, "Own", "artist")
    assert not Holder.objects.visible_to(pen).exists()
    assert Holder.objects.get(name="Ink").is_linkable


def test_saving_the_same_shares_links_a_holder_that_was_stored_unlinked(pen, sine, client):
    song("Own").shares.create(
        right="recording", holder=Holder.objects.create(name="Pen"), percent=40
    )
    row = {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 1, "form-0-holder": "Pen"}
    same = row | {"right": "recording", "form-0-percent": 40}
    client.force_login(sine)
    page = client.post(f"/songs/{song('Own').pk}/shares/?right=recording", same, follow=True)
    assert "Saved." in page.text and Holder.objects.visible_to(pen).exists()
