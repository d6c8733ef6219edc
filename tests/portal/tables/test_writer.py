import io
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.tables import table_response, write_table
from tests.portal.tables.reading import read


def written(header, rows, format):
    file = io.BytesIO()
    write_table(file, header, rows, format)
    return file.getvalue()


def test_csv_shields_text_but_not_numbers():
    text = io.StringIO()
    write_table(text, ["a"], [["=1+1", "+x", "-x", "@x", "'Til", Decimal("-1.50"), None, True]])
    assert text.getvalue() == "a\r\n'=1+1,'+x,'-x,'@x,'Til,-1.50,,true\r\n"


def test_xlsx_holds_text_as_text_and_money_as_numbers():
    content = written(["a", "b"], [["=1+1", Decimal("-1.50")]], "xlsx")
    formula, money = openpyxl.load_workbook(io.BytesIO(content)).active[2]
    assert (formula.data_type, formula.value) == ("s", "=1+1")
    assert (money.value, money.number_format) == (-1.5, "0.00")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_typed_values_read_back(format):
    rows = [
        {
            "title": "007",
            "amount": amount,
            "from": day,
            "start": start,
            "length": Decimal("200.125"),
        }
        for amount, day, start in [
            (Decimal("1.250"), date(2026, 2, 1), datetime(2026, 2, 1, 0, 0)),
            (Decimal("-123456789012345.678"), date(1900, 1, 1), datetime(2026, 2, 1, tzinfo=UTC)),
        ]
    ]
    assert read(written(list(rows[0]), [list(row.values()) for row in rows], format)) == rows


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@settings(max_examples=25)
@given(
    st.lists(st.text("=+-@'\",;\t\r\n _x0Dé\u200dကශ<r>/#", min_size=1).map(str.strip).filter(bool))
)
def test_any_text_reads_back(format, titles):
    content = written(["title", "upc"], [[title, "1"] for title in titles], format)
    assert [row["title"] for row in read(content)] == titles


def test_a_download_opens_as_utf8_in_excel(db):
    response = table_response("songs", ["title"], [["Café"]])
    assert response["Content-Disposition"] == 'attachment; filename="songs.csv"'
    assert b"".join(response.streaming_content) == "\ufefftitle\r\nCafé\r\n".encode()
    response.close()
