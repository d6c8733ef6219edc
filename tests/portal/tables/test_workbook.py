import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import pytest
import xlsxwriter

from portal.tables import Column, cells
from tests.portal.tables.reading import read, refusal

SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for position, cell in enumerate(row):
                    value, codes = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(line, position, value, book.add_format({"num_format": codes}))
    return file.getvalue()


def with_sheet_xml(edit):
    source = zipfile.ZipFile(io.BytesIO(workbook(Songs=[["title"], ["Rain"]])))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as package:
        for name in source.namelist():
            package.writestr(name, edit(source.read(name)) if name == SHEET else source.read(name))
    return file.getvalue()


def test_cells_mean_what_their_author_saw():
    header = ["title", "amount", "percent", "from", "start", "length", "upc"]
    row = [
        1999,
        1.1 + 0.15,
        (0.335, "0.0%"),
        (date(2026, 2, 1), "mm/dd/yy"),
        (datetime(2026, 2, 1), "dd/mm/yyyy hh:mm"),
        (time(3, 20), "h:mm"),
        (36000291452, "000000000000"),
    ]
    other = ["B", 1.234, 50, 46054, 46054.5, (time(0, 3, 5), "mm:ss"), 4006381333931]
    assert read(workbook(Songs=[["Our songs"], [], header, row, other])) == [
        {
            "title": "1999",
            "amount": Decimal("1.25"),
            "percent": Decimal("33.5"),
            "from": date(2026, 2, 1),
            "start": datetime(2026, 2, 1),
            "length": 200,
            "upc": "036000291452",
        },
        {
            "title": "B",
            "amount": Decimal("1.234"),
            "percent": 50,
            "from": date(2026, 2, 1),
            "start": datetime(2026, 2, 1, 12),
            "length": 185,
            "upc": "4006381333931",
        },
    ]


@pytest.mark.parametrize("microsecond", [0, 500_000, 250_000, 125_000])
def test_a_time_keeps_its_fraction_in_the_first_seconds_of_a_minute(microsecond):
    columns = [Column("time", cells.clock), Column("length", cells.seconds)]
    row = [(time(14, 5, 9, microsecond), "hh:mm:ss"), (time(0, 3, 5, microsecond), "mm:ss.000")]
    assert read(workbook(Log=[["time", "length"], row]), columns) == [
        {"time": time(14, 5, 9, microsecond), "length": 185 + Decimal(microsecond) / 10**6}
    ]


def test_the_sheet_with_the_table_is_found_and_two_are_a_question():
    notes, songs = [["Read me"]], [["title"], ["Rain"]]
    assert read(workbook(Notes=notes, Songs=songs)) == [{"title": "Rain"}]
    both = workbook(Old=songs, New=[["title"], ["Sun"]])
    assert refusal(both).questions[0].option == "worksheet"
    assert read(both, worksheet="New") == [{"title": "Sun"}]


def test_a_failed_formula_is_not_a_title():
    content = with_sheet_xml(lambda xml: xml.replace(b't="s"><v>1</v>', b't="e"><v>#N/A</v>'))
    assert str(refusal(content)) == "row 2, column title: the formula gives #N/A"


def appended(rows):
    return lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (appended(b" " * 20_000_000), "more than 200 times its size"),
        (appended(b'<row r="3"><c r="XFD3"><v>1</v></c></row>'), "more than 256 columns"),
        (appended(b'<row r="2000000000"><c><v>1</v></c></row>'), "more than 1,048,576 rows"),
        (
            appended(b"<row>%b</row>" % b"".join(b"<c><v>%d</v></c>" % n for n in range(500_000))),
            "a row of the workbook unpacks to more than 4 MB",
        ),
        (lambda xml: xml.replace(b"?>", b'?><!DOCTYPE x [<!ENTITY a "b">]>', 1), "damaged"),
        (lambda xml: xml[:-200], "damaged"),
    ],
)
def test_bombs_and_damage_are_refused(edit, cause):
    assert cause in str(refusal(with_sheet_xml(edit)))
