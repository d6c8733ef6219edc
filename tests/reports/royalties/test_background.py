"""What a tariff makes of plays under a voice. The amounts were worked out on paper."""

import csv
import io

import pytest
from django.core.management import CommandError

from monitoring.channels.editing import add_channel
from monitoring.models import Play
from monitoring.plays.verdicts import mark_background
from reports.documents.issuing import issue_documents
from reports.royalties.models import Charge, Period, Tariff
from tests.reports.documents.reading import content, pdf_pages
from tests.reports.royalties.books import A, B, command


@pytest.fixture
def aired(books):
    """A airs for 60, 60 and 120 s, the last in the background, and B for 150 s."""
    books.load("shares", f"{A},Ay,100", f"{B},Bee,100")
    lengths = ((A, 60), (A, 60), (A, 120), (B, 150))
    books.load("plays", *(f"North,{s},2026-01-1{n}T12:00,{t}" for n, (s, t) in enumerate(lengths)))
    mark_background(None, Play.objects.get(seconds=120), True)
    return books


def tariff(books, basis, amount, percent):
    row = f"North,{basis},{amount},USD,2026-01-01,,,,,{percent}"
    return books.load("tariffs", row, flags=["--replace"])


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (("play", "0.35", ""), {"Ay": "1.05", "Bee": "0.35"}),
        (("play", "0.35", "25"), {"Ay": "0.79", "Bee": "0.35"}),
        (("play", "0.35", "0"), {"Ay": "0.70", "Bee": "0.35"}),
        (("minute", "2", "12.5%"), {"Ay": "4.50", "Bee": "5.00"}),
        (("pool", "100", "25"), {"Ay": "50.00", "Bee": "50.00"}),
        (("pool", "100", "0"), {"Ay": "44.44", "Bee": "55.56"}),
    ],
)
def test_every_basis_weighs_a_background_play(aired, terms, expected):
    tariff(aired, *terms)
    assert aired.close("2026-01") == expected


def test_a_pool_in_which_nothing_counts_goes_to_suspense(aired):
    tariff(aired, "pool", "100", "0")
    Play.objects.update(background=True)
    assert aired.close("2026-01") == {"suspense": "100.00"}


def test_a_corrected_mark_and_a_corrected_percentage_are_adjusted(aired):
    tariff(aired, "pool", "100", "25")
    aired.close("2026-01")
    tariff(aired, "pool", "100", "0")
    assert aired.close("2026-02") == {"Ay": "-5.56", "Bee": "5.56", "suspense": "100.00"}
    mark_background(None, Play.objects.get(seconds=120), False)
    assert aired.close("2026-03") == {"Ay": "17.10", "Bee": "-17.10", "suspense": "100.00"}
    adjusted = Charge.objects.exclude(reason="").exclude(song=None).order_by("period_id", "song")
    assert list(adjusted.values_list("reason", "background_plays")) == [
        *[("tariff", 0), ("tariff", 0)],
        *[("plays", -1), ("pool", 0)],
    ]


def test_a_mark_reaches_the_copy_that_is_charged(aired):
    add_channel(None, "North web", station_name="North")
    aired.load("plays", f"North web,{B},2026-01-13T12:00:20,155")
    tariff(aired, "play", "1", "50")
    mark_background(None, Play.objects.get(seconds=150), True)
    assert aired.close("2026-01")["Bee"] == "0.50"


def test_the_percentage_is_checked_and_exported(aired):
    with pytest.raises(CommandError, match="between 0 and 100"):
        tariff(aired, "play", "1", "101")
    assert not Tariff.objects.exists()
    tariff(aired, "play", "1", "")
    (row,) = csv.DictReader(io.StringIO(command("export", "tariffs")))
    assert row["background_percent"] == "100"
    plays = csv.DictReader(io.StringIO(command("export", "plays")))
    assert [play["background"] for play in plays] == ["false", "false", "true", "false"]


def test_both_kinds_of_statement_show_what_was_in_the_background(aired, run_tasks):
    tariff(aired, "minute", "2", "25")
    aired.close("2026-01")
    issue_documents(Period.objects.get().pk)
    run_tasks()
    for statement in (aired.statement("Ay", "2026-01"), aired.north.fee_statements.get()):
        pages = pdf_pages(content(statement.document, "pdf"))
        assert "120 s in the background at 25%" in pages[-1]
