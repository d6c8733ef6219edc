from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from catalog.models import Share
from monitoring.channels.editing import add_channel
from monitoring.models import CaptureJob, Play, Segment
from portal.models import AuditEntry
from reports.royalties import estimates
from reports.royalties.attention import concerns
from reports.royalties.closing import close_period
from reports.royalties.guards import FROZEN_TABLES, REFUSAL
from reports.royalties.models import Charge, Estimate, Line, Period, Statement
from reports.royalties.months import open_months
from reports.royalties.totals import closed_totals, estimated_totals
from tests.reports.royalties.books import A, command

pytestmark = pytest.mark.slow

JANUARY, FEBRUARY = date(2026, 1, 1), date(2026, 2, 1)


def test_a_month_must_have_ended_at_every_station(books, monkeypatch):
    add_channel(None, "West", timezone="America/Los_Angeles")
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 2, 1, 7, 59, tzinfo=UTC))
    with pytest.raises(CommandError, match="It can be closed from 2026-02-01 08:00 UTC"):
        books.close("2026-01")
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 2, 1, 8, 0, tzinfo=UTC))
    assert books.close("2026-01") == {}


@pytest.mark.parametrize("month", ["2026-13", "January", "9999-12"])
def test_what_is_not_a_month(books, month):
    with pytest.raises(CommandError, match="is not a month"):
        books.close(month)


def test_an_open_month_has_no_statements_to_export(january):
    with pytest.raises(CommandError, match="2026-01 is not closed"):
        january.exported("2026-01")


def test_closing_again_changes_nothing_even_after_a_late_play(january):
    first = january.close("2026-01")
    january.load("plays", f"North,{A},2026-01-25T12:00,200")
    assert january.close("2026-01") == first
    assert AuditEntry.objects.filter(action="period.close").count() == 1


def test_a_close_that_fails_at_its_last_step_leaves_nothing(january, monkeypatch):
    def fail(*arguments):
        raise OSError("disk full")

    with monkeypatch.context() as patch:
        patch.setattr("reports.royalties.closing.enqueue", fail)
        with pytest.raises(OSError, match="disk full"):
            close_period(None, JANUARY)
    assert not any(model.objects.exists() for model in (Period, Charge, Line, Statement))
    assert january.close("2026-01")["Label"] == "3.60"


def test_shares_pushed_over_100_percent_behind_the_catalogues_back_stop_the_close(january):
    Share.objects.filter(song=january.a).update(percent=60)
    with pytest.raises(CommandError, match="shares of “Song A” come to more than 100%"):
        january.close("2026-01")


def test_a_month_that_was_skipped_can_still_be_closed(january):
    january.load("plays", f"North,{A},2026-02-10T12:00,200")
    assert "still open, and unpaid until closed: 2026-01" in command("period", "close", "2026-02")
    assert january.close("2026-01")["Singer"] == "0.90"
    assert january.statement("Singer", "2026-01").payable == Decimal("1.35")


@pytest.mark.parametrize("table", FROZEN_TABLES)
def test_the_database_refuses_to_change_a_closed_row(january, table):
    january.close("2026-01")
    january.load("payments", "Singer,USD,0.90,2026-02-10")
    statements = [f"UPDATE {table} SET id = id", f"DELETE FROM {table}"]
    if connection.vendor == "postgresql":
        statements.append(f"SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE {table} CASCADE")
    else:
        statements.append(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
    for statement in statements:
        with pytest.raises(IntegrityError, match=REFUSAL), transaction.atomic():
            connection.cursor().execute(statement)


def test_the_database_refuses_a_new_line_in_a_closed_period(january):
    january.close("2026-01")
    line = Line.objects.first()
    line.pk = None
    with pytest.raises(IntegrityError, match=REFUSAL), transaction.atomic():
        line.save()


def test_an_estimate_books_nothing_and_agrees_with_the_close(january):
    january.close("2026-01")
    january.load("plays", f"North,{A},2026-01-25T12:00,200", f"North,{A},2026-02-10T12:00,200")
    assert command("period", "show", "2026-02").splitlines()[-2:] == [
        "2026-02 is open. These are estimates.",
        "USD: charged 2.00 (adjustments: 1.00) = fees 0.20 + holders 1.80 + suspense 0.00",
    ]
    assert Period.objects.count() == 1
    estimated = estimated_totals(FEBRUARY)
    assert closed_totals(close_period(None, FEBRUARY).period) == estimated
    assert not Estimate.objects.exists()


def test_an_estimate_overtaken_by_a_close_is_dropped(january, monkeypatch):
    reckon = estimates.reckon

    def reckon_then_close(*arguments, **options):
        yield from reckon(*arguments, **options)
        close_period(None, JANUARY)

    monkeypatch.setattr(estimates, "reckon", reckon_then_close)
    estimates.refresh_estimate_of_close(JANUARY)
    assert not Estimate.objects.exists()


def test_open_months_are_those_with_plays_or_after_a_close(january, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 3, 15, tzinfo=UTC))
    assert open_months() == [JANUARY, date(2026, 3, 1)]
    january.close("2026-01")
    assert open_months() == [FEBRUARY, date(2026, 3, 1)]


def test_what_needs_attention(january):
    january.load("plays", f"South,{A},2026-01-25T12:00,200")
    Play.objects.filter(start__day=11).update(status="review")
    channel, start = january.north.channels.get(), datetime(2026, 1, 5, tzinfo=UTC)
    job = CaptureJob.objects.create(channel=channel, kind="live", start=start, end=start)
    Segment.objects.create(job=job, channel=channel, start=start, duration_s=120)
    estimates.refresh_estimate_of_close(JANUARY)
    assert [concern.text for concern in concerns(JANUARY)] == [
        "1 play is in review, and earns nothing until it is accepted.",
        "1 play is unpriced: its station has no tariff for the recording right.",
        "1 song has missing or disputed shares. That part goes to suspense.",
        "North has 2 min of air that is not matched yet.",
        "North was monitored for 0.0% of the month.",
        "South was monitored for 0.0% of the month.",
    ]


def test_many_stations_with_gaps_are_summed_up(books):
    for number in range(11):
        add_channel(None, f"Station {number}")
    texts = [concern.text for concern in concerns(JANUARY)]
    assert (len(texts), texts[-1]) == (11, "3 more stations have gaps.")
