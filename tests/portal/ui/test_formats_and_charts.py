from decimal import Decimal

import pytest

from portal.ui import formats
from portal.ui.charts import Point, lay_out_columns


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [
        ("1234.5", "GBP", "£1,234.50"),
        ("1234.500000", "USD", "US$1,234.50"),
        ("-0.11", "EUR", "-€0.11"),
        ("-0", "EUR", "€0.00"),
        ("1200.000000", "JPY", "JP¥1,200"),
        ("1200.50", "MMK", "MMK\xa01,200.50"),
        ("1.2", "KWD", "KWD\xa01.200"),
        ("0.0035", "GBP", "£0.0035"),
    ],
)
def test_money_has_its_currencys_decimals_and_loses_none(amount, currency, text):
    assert formats.money(Decimal(amount), currency) == text


@pytest.mark.parametrize(
    ("seconds", "duration", "airtime"),
    [(45, "0:45", "45 s"), (119.6, "2:00", "2 min"), (3599, "59:59", "1 h 00 min")],
)
def test_times_carry_over_when_rounded(seconds, duration, airtime):
    assert (formats.duration(seconds), formats.airtime(seconds)) == (duration, airtime)


def test_columns_stand_on_zero_in_proportion_under_a_round_top():
    chart = lay_out_columns([Point("a", 0), Point("b", 35), Point("c", 70)])

    assert [line.label for line in chart.grid] == ["", "20", "40", "60", "80"]
    assert [bar.height_px for bar in chart.bars] == [0, 61.25, 122.5]
    assert {bar.y_px + bar.height_px for bar in chart.bars} == {chart.grid[0].y_px}
