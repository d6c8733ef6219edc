"""A closed statement says the same on its page, in its files and in the API, for good."""

from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from catalog.models import Holder, Song
from monitoring.models import Play, Station
from reports.documents.issuing import add_missing_documents
from reports.documents.making import make_document
from reports.documents.models import Document, DocumentFile
from reports.royalties.guards import missing_guards, remove_guards
from reports.royalties.models import Charge, FeeStatement, Period, StatedSong
from tests.reports.documents.reading import content, pdf_pages
from tests.reports.royalties.books import A, B
from tests.reports.royalties.conftest import as_, books, january  # noqa: F401
from tests.reports.royalties.pages import text

recover = import_module("reports.documents.migrations.0002_recover_stated_songs").recover


def test_a_closed_statement_keeps_its_names_and_counts_adjusted_plays(january, as_):  # noqa: F811
    january.close("2026-01")
    Play.objects.filter(song=january.a, start__day=10).update(status="rejected")
    january.load("plays", *(f"North,{A},2026-02-{day}T12:00,200" for day in (10, 11, 12)))
    january.close("2026-02")
    Song.objects.filter(isrc=A).update(title="Altered", isrc="ZZTST2699999", search_text="altered")
    Station.objects.filter(name="North").update(name="Altered FM")
    Holder.objects.filter(name="Singer").update(name="Altered Singer")
    statement, fees = january.statement("Singer", "2026-02"), FeeStatement.objects.get(period=2)

    # Three plays at 0.45, and one of January taken back.
    by_right = "Recording Plays: 3 this month, -1 in adjustments 2 US$0.90"
    assert by_right in text(as_.singer.get(statement.get_absolute_url()))
    assert "-1 in adjustments 2 US$2.00" in text(as_.north.get(fees.get_absolute_url()))
    add_missing_documents(statement.period)
    make_document(statement.document.pk)
    printed = " ".join(pdf_pages(content(statement.document, "pdf")))
    assert "Recording 2 US$0.90" in printed

    said = [printed, content(statement.document, "csv").decode()]
    for url in (
        f"{statement.get_absolute_url()}?q=song&sort=station&station={january.north.pk}",
        f"{statement.get_absolute_url()}?export=csv&sort=song",
        f"{fees.get_absolute_url()}?q=song",
        f"/api/v1/statements/{statement.pk}/lines/",
        f"/api/v1/fee-statements/{fees.pk}/charges/",
    ):
        said.append(as_.operator.get(url).getvalue().decode())
    for words in said:
        assert "Song A" in words
        assert "North" in words
        assert "Altered" not in words
        assert "ZZTST2699999" not in words
    charge = text(as_.operator.get(Charge.objects.last().get_absolute_url()))
    assert f"North · February 2026 · Recording · {A}" in charge
    assert "renamed since the statement, to “Altered”" in charge
    assert "Altered Singer" not in charge


@pytest.fixture
def upgrade(books, monkeypatch):  # noqa: F811
    """Closes two months of songs with equal figures. Then forgets their names, as 0.1.0 did."""
    monkeypatch.setattr("reports.documents.pdf.html_to_pdf", lambda html, logo: b"%PDF")
    Song.objects.create(title="=Third", version="Live", isrc="ZZTST2600003")
    books.load("tariffs", "North,play,1.00,USD")
    isrcs = (A, B, "ZZTST2600003")
    books.load("plays", *(f"North,{isrc},2026-01-1{n}T12:00,200" for n, isrc in enumerate(isrcs)))
    books.close("2026-01")
    books.load("shares", f"{A},Singer,100")  # which no fee statement shows
    books.close("2026-02")
    for period in Period.objects.all():
        add_missing_documents(period)
    for document in Document.objects.filter(kind__in=["fees", "statement"]):
        make_document(document.pk)

    def run():
        remove_guards(connection)
        StatedSong.objects.all().delete()
        recover(apps, SimpleNamespace(connection=connection))
        assert not missing_guards(connection)
        stated = StatedSong.objects.order_by("period_id", "song_id")
        return list(stated.values_list("title", "version", "isrc"))

    return run


def test_an_upgrade_takes_the_names_from_the_stored_files(upgrade):
    Song.objects.filter(isrc=A).update(title="Song B")
    Song.objects.filter(isrc=B).update(title="Song A")
    Song.objects.filter(version="Live").update(title="Altered", isrc="")
    assert upgrade() == [
        ("Song A", "", A),
        ("Song B", "", B),
        ("=Third", "Live", "ZZTST2600003"),
        ("Song A", "", A),
    ]


def test_an_upgrade_without_the_files_takes_the_names_of_its_day(upgrade, caplog):
    Song.objects.filter(isrc=A).update(title="Altered")
    for stored in DocumentFile.objects.filter(format="csv"):
        stored.file.storage.delete(stored.file.name)
    assert [title for title, *_ in upgrade()] == ["Altered", "Song B", "=Third", "Altered"]
    assert "missing or damaged" in caplog.text
