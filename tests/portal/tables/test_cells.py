from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.tables import cells
from portal.tables.errors import AmbiguousCellError

YANGON = timezone(timedelta(hours=6, minutes=30))


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (cells.decimal, "0,35", Decimal("0.35")),
        (cells.decimal, "0.125", Decimal("0.125")),
        (cells.decimal, "1,234.50", Decimal("1234.5")),
        (cells.decimal, "1.234,50", Decimal("1234.5")),
        (cells.decimal, "1\u202f234,5", Decimal("1234.5")),
        (cells.decimal, "1,00,000", Decimal(100000)),
        (cells.decimal, "(12.50)", Decimal("-12.5")),
        (cells.decimal, "\N{MINUS SIGN}3", Decimal(-3)),
        (cells.decimal, "၁၂.၅", Decimal("12.5")),
        (cells.integer, "2026.0", 2026),
        (cells.decimal, "2.5E-05", Decimal("0.000025")),
        (cells.percent, "33,333 %", Decimal("33.333")),
        (cells.seconds, "3:20", Decimal(200)),
        (cells.seconds, "75:00", Decimal(4500)),
        (cells.seconds, "1:03:20.5", Decimal("3800.5")),
        (cells.day, "၂၀၂၆-၀၁-၁၅", date(2026, 1, 15)),
        (cells.day, "15.1.26", date(2026, 1, 15)),
        (cells.day, "1/15/2026", date(2026, 1, 15)),
        (cells.day, "03/03/2026", date(2026, 3, 3)),
        (cells.day, "2-Jan-2026", date(2026, 1, 2)),
        (cells.day, "Friday, January 2nd, 2026", date(2026, 1, 2)),
        (cells.day, "20260102", date(2026, 1, 2)),
        (cells.moment, "2026-01-15 3:07pm", datetime(2026, 1, 15, 15, 7)),
        (cells.moment, "01/15/2026 12:07:09 AM", datetime(2026, 1, 15, 0, 7, 9)),
        (cells.moment, "2026-01-15T03:07:00+0630", datetime(2026, 1, 15, 3, 7, tzinfo=YANGON)),
        (cells.moment, "2026-01-15 03:07 UTC", datetime(2026, 1, 15, 3, 7, tzinfo=UTC)),
        (cells.clock, "12:30 p.m.", time(12, 30)),
        (cells.boolean, "TRUE", True),
        (cells.choice({"recording": ["sound recording"]}), "Sound-Recording", "recording"),
    ],
)
def test_spellings(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (cells.decimal, "NaN"),
        (cells.decimal, "1e999999"),
        (cells.decimal, "1,2,3"),
        (cells.decimal, "50%"),
        (cells.decimal, "9" * 31),
        (cells.integer, "1.5"),
        (cells.seconds, "3:75"),
        (cells.day, "2026-02-30"),
        (cells.day, "0026-01-15"),
        (cells.day, "2026-01-15 14:00"),
        (cells.moment, "2026-01-15"),
        (cells.moment, "15/01/2026 25:00"),
        (cells.moment, "2026-01-15 10:00 EST"),
    ],
)
def test_refusals_show_the_value(parse, text):
    with pytest.raises(ValueError, match=text):
        parse(text)


@given(st.text("0123456789၁²:/-+.,% ()TZapm’", max_size=25))
def test_no_text_crashes_a_cell_type(text):
    for parse in (cells.integer, cells.percent, cells.seconds, cells.moment, cells.clock):
        try:
            assert parse(text) is not None
        except ValueError as error:
            assert str(error).startswith("“")
        except AmbiguousCellError as error:
            assert len(error.question.choices) == 2
