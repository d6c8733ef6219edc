from datetime import date
from decimal import Decimal

import pytest

from portal.tables import TableError, limits, read_table
from tests.portal.tables.reading import COLUMNS, read, refusal

CLEAN = "title,amount,from\nCafé,0.35,2026-01-15\n"
ROWS = [{"title": "Café", "amount": Decimal("0.35"), "from": date(2026, 1, 15)}]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("é", "e\u0301"),
        "sep=;\ntitle;amount;from\nCafé;0,35;15.01.2026\n;;\n",
        "Rates, 2026\n\n Track ,AMOUNT,From:,notes\n\n Café\xa0,0.35,15 Jan 2026,new\n",
        CLEAN + "title,amount,from\n",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert read(content) == ROWS


def test_every_bad_cell_is_reported_by_its_spreadsheet_row():
    error = refusal('Rates\ntitle,amount,from\n"two\nlines",x,never\n\n,1,\nA, B,1,2026-01-01\n')
    assert [(problem.row, problem.column) for problem in error.problems] == [
        (3, "amount"),
        (3, "from"),
        (5, "title"),
        (6, None),
    ]
    assert str(error).startswith("row 3, column amount: “x” is not a number\n")


def test_a_columns_own_name_outranks_a_synonym():
    assert read("track,title\n7,Rain\n") == [{"title": "Rain"}]


def test_an_ambiguous_date_is_one_question_with_an_answer():
    content = "title,from\nA,01/02/2026\nB,03/04/2026\n"
    error = refusal(content)
    assert not error.problems
    assert str(error) == (
        "Row 2, column from: “01/02/2026” can be read in two ways. Does the day or the month come "
        "first? Answer with --date-order dmy (1 February 2026) "
        "or --date-order mdy (2 January 2026)."
    )
    assert read(content, date_order="mdy")[0]["from"] == date(2026, 1, 2)


def test_a_later_cell_settles_the_date_order_unless_another_contradicts_it():
    content = "title,from\nA,01/02/2026\nB,13/04/2026\n"
    assert read(content)[0]["from"] == date(2026, 2, 1)
    assert refusal(content + "C,04/13/2026\n").questions[0].option == "date_order"
    assert refusal(content, date_order="mdy").problems[0].row == 3


def test_three_decimals_or_thousands():
    assert read("title,amount\nA,1.250\n")[0]["amount"] == Decimal("1.25")
    assert read("title;amount\nA;1.250\nB;0,5\n")[0]["amount"] == 1250
    assert refusal("title;amount\nA;1.250\n").questions[0].option == "decimal"
    assert refusal('title,amount\nA,"1,250"\n').questions[0].option == "decimal"
    assert read('title,amount\nA,"1,250"\n', decimal="point")[0]["amount"] == 1250


@pytest.mark.parametrize(
    ("title", "page"), [("Dvořák", "cp1250"), ("Кино", "cp1251"), ("Café", "mac_roman")]
)
def test_an_unclear_code_page_is_a_question_that_shows_the_readings(title, page):
    content = f"title\n{title}\n".encode(page)
    assert (page, title) in refusal(content).questions[0].choices
    assert read(content, encoding=page) == [{"title": title}]


def test_utf8_with_a_stray_byte_is_not_read_as_western():
    assert "Line 3" in str(refusal("title\nCafé\n".encode() + b"Ol\xe9\n"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        (b"RIFF\0\0\x10\0WAVEfmt ", "not a table"),
        (b"\xd0\xcf\x11\xe0rest", "save it as XLSX"),
        ("a,b\n1,2\n", "is a header; the columns are title, amount"),
        ("name,amount\nA,1\n", "row 1, column title: missing from the header"),
        ("title,Title\nA,B\n", "column title: the header has it twice"),
        ('title\nA\n"B\nC\n', "row 3: a quotation mark is not closed"),
        ("title\n" + "x" * 40_000, "row 2, column title: longer than 32,767"),
        ("title\n" + "x," * 300, "more than 256 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    assert cause in str(refusal(content))


@pytest.mark.parametrize("name", ["klingon", "zlib"])
def test_an_unknown_encoding_is_refused(name):
    assert "no encoding called" in str(refusal(CLEAN, encoding=name))


def test_limits_on_rows_and_bytes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "more than 3 rows" in str(refusal("title\nA\nB\nC\n"))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", limits.MEGABYTE)
    assert "larger than 1 MB" in str(refusal("x" * (limits.MEGABYTE + 1)))


def test_a_missing_file(tmp_path):
    with pytest.raises(TableError, match="cannot be read: No such file"):
        read_table(tmp_path / "gone.csv", COLUMNS)
