"""Correcting shares. Each play earns 10.00, of which 9.00 is left after the fee."""

import re
from datetime import date
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catalog.models import BEGINNING, Holder, Share, Song
from portal.models import AuditEntry
from tests.reports.royalties.books import HEADERS, A, B, Books


@pytest.fixture
def books(tmp_path, sine, client):
    """Song A is Ann's, and Bob's from 15 January. January has a play under each, and is closed."""
    books = Books(tmp_path)
    Song.objects.filter(isrc=A).update(label=sine.labels.get())
    books.load("tariffs", "North,play,10.00,USD,2026-01-01,30,10")
    days = ("01-10", "01-20", "02-10")
    books.load("plays", *(f"North,{A},2026-{day}T12:00,200" for day in days))
    books.load("shares", f"{A},Ann,100", f"{A},Bob,100,2026-01-15")
    assert books.close("2026-01") == {"Ann": "9.00", "Bob": "9.00", "fee": "2.00"}
    client.force_login(sine)
    return books


def stored():
    return set(Share.objects.values_list("holder__name", "right", "valid_from"))


def money_on(page):
    row = r'<tr><td>(.*?)</td><td class="num">(.*?)</td><td class="num">(.*?)</td></tr>'
    return {payee: amounts for payee, *amounts in re.findall(row, page.text)}


def hidden_on(page):
    fields = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page.text)
    return {name: unescape(value) for name, value in fields}


def fields(holder, valid_from, right="recording"):
    rows = {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 0}
    part = {"form-0-holder": holder, "form-0-role": "other", "form-0-percent": 100}
    return {"right": right, "valid_from": valid_from, **rows, **part}


def bobs(books, action=""):
    return f"/songs/{books.a.pk}/shares/{action}?right=recording&valid_from=2026-01-15"


ANN = ("Ann", "recording", BEGINNING)
BOB = ("Bob", "recording", date(2026, 1, 15))


def test_a_corrected_date_moves_the_set_and_the_money_that_was_shown(books, client):
    entries, corrected = AuditEntry.objects.count(), fields("Bob", "2026-02-01")
    page = client.post(bobs(books), corrected)
    assert money_on(page) == {"Bob": ["-US$9.00", "US$0.00"], "Ann": ["+US$9.00", "US$0.00"]}
    assert (stored(), AuditEntry.objects.count()) == ({ANN, BOB}, entries)

    client.post(bobs(books), corrected | hidden_on(page))
    assert stored() == {ANN, ("Bob", "recording", date(2026, 2, 1))}
    # Ann gets January's second play. Bob gives it back, and earns February's.
    assert books.close("2026-02") == {"Ann": "9.00", "fee": "1.00"}


def test_a_corrected_right_leaves_no_set_behind(books, client):
    corrected = fields("Bob", "2026-01-15", "composition")
    client.post(bobs(books), corrected | hidden_on(client.post(bobs(books), corrected)))
    assert stored() == {ANN, ("Bob", "composition", date(2026, 1, 15))}


def test_a_form_that_is_altered_after_its_preview_is_previewed_again(books, client):
    seen = hidden_on(client.post(bobs(books), fields("Bob", "2026-02-01")))
    page = client.post(bobs(books), fields("Cy", "2026-01-15") | seen)
    assert money_on(page) == {"Bob": ["-US$9.00", "-US$9.00"], "Cy": ["+US$9.00", "+US$9.00"]}
    assert stored() == {ANN, BOB} and not Holder.objects.filter(name="Cy").exists()


def test_a_copy_keeps_the_set_and_needs_no_preview_if_no_money_moves(books, client):
    client.post(bobs(books) + "&later=1", fields("Cy", "2026-03-01"))
    assert stored() == {ANN, BOB, ("Cy", "recording", date(2026, 3, 1))}


def test_a_set_is_not_moved_onto_another_nor_said_to_be_saved_unchanged(books, client):
    assert "change those" in client.post(bobs(books), fields("Bob", "")).text
    page = client.post(bobs(books), fields("Bob", "2026-01-15"), follow=True)
    assert "Nothing was changed." in page.text and stored() == {ANN, BOB}


def test_a_set_is_deleted_after_its_money_is_shown(books, client):
    url = f"/songs/{books.a.pk}/shares/delete/?right=recording"
    assert url in client.get(books.a.get_absolute_url()).text
    assert money_on(client.get(url)) == {
        "Ann": ["-US$9.00", "US$0.00"],
        "Suspense": ["+US$9.00", "US$0.00"],
    }
    assert stored() == {ANN, BOB}
    client.post(url)
    assert stored() == {BOB}
    assert "no such shares" in client.post(url, follow=True).text


@pytest.mark.parametrize("is_large", [False, True])
def test_an_uploaded_table_is_previewed_and_then_replaces(books, client, settings, is_large):
    def table():
        text = f"{HEADERS['shares']}\n{A},Ann,100,01/02/2026,,,recording"
        return {"file": SimpleUploadedFile("shares.csv", text.encode())}

    if is_large:
        settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10_000
    page = client.post("/songs/shares/", table() | {"replace": "on", "date_order": "dmy"})
    assert money_on(page) == {
        "Bob": ["-US$9.00", "-US$9.00"],
        "Ann": ["-US$9.00", "+US$9.00"],
        "Suspense": ["+US$18.00", "US$0.00"],
    }
    assert "Song A: Recording, from 2026-01-15" in page.text and stored() == {ANN, BOB}
    assert ("choose the same file" in page.text) == is_large
    client.post("/songs/shares/", hidden_on(page) | (table() if is_large else {}))
    assert stored() == {("Ann", "recording", date(2026, 2, 1))}


def test_the_command_says_what_stays_and_what_a_replacement_would_move(books):
    rows = f"{A},Ann,100", f"{A},Bob,100,2026-02-01"
    assert "1 set of another date or right stays" in books.load("shares", *rows)
    assert books.load("shares", *rows, flags=["--replace", "--dry-run"]).splitlines() == [
        "Dry run, nothing written. Sets of shares: 0 changed, 2 unchanged. 1 is removed.",
        "remove Song A: Recording, from 2026-01-15",
        "Bob: -9.00 USD of closed months, +0.00 of open ones",
        "Ann: +9.00 USD of closed months, +0.00 of open ones",
    ]
    assert BOB in stored()
    books.load("shares", *rows, flags=["--replace"])
    assert stored() == {ANN, ("Bob", "recording", date(2026, 2, 1))}


def test_a_pool_is_divided_among_all_songs_but_only_the_changed_one_is_shown(books, client):
    books.load("tariffs", "South,pool,100.00,EUR,2026-02-01,30,0")
    books.load("plays", f"South,{A},2026-02-03T12:00,100", f"South,{B},2026-02-04T12:00,300")
    moves = client.get(bobs(books, "delete/")).context["moves"]
    assert [(m.payee, m.open) for m in moves if m.currency == "EUR"] == [("Bob", -25), ("Ann", 25)]


def test_a_merge_shows_what_the_other_songs_shares_would_move(books, client, sine):
    Song.objects.filter(isrc=B).update(label=sine.labels.get())
    url = f"/songs/{books.a.pk}/merge/{books.b.pk}/"
    assert money_on(client.get(url)) == {}  # B has no shares, and would take A's
    books.load("shares", f"{B},Ann,100")
    shown = {"Bob": ["-US$9.00", "-US$9.00"], "Ann": ["+US$9.00", "+US$9.00"]}
    assert money_on(client.get(url)) == shown
    client.post(url)
    assert books.close("2026-02") == {"Ann": "18.00", "Bob": "-9.00", "fee": "1.00"}
