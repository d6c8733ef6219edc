"""A table is read, or refused with a TableError. Either can be stored and shown."""

import io
from contextlib import contextmanager, suppress
from datetime import date, datetime, time

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from catalog.shares.loading import load_shares
from portal.tables import ReadOptions, TableError, cells
from portal.tables.errors import AmbiguousCellError
from portal.tables.preview import preview_table
from reports.compliance.logs.loading import load_log
from reports.royalties.loading.plays import load_plays
from reports.royalties.loading.tariffs import load_tariffs
from tests.fuzzing.mutations import fuzzing, packed, spoiled, unpacked, with_other_values
from tests.portal.tables.reading import read
from tests.portal.tables.test_workbook import workbook
from tests.reports.compliance import test_logs as logs

VALUES = [
    *("2026-01-15", "15.1.26", "January 15th, 2026 2:05pm", "20260115", "01/02/2026 14:05:09.5Z"),
    *(
        "1900-01-01T00:00+23:59",
        "2199-12-31 23:59:59-23:59",
        "1971-01-01 00:00",
        "24:00",
        "0:03:20",
    ),
    *("1,250", "1 234,5", "1,00,000.5", "(5)", "1e19", "1E-19", "33,333%", "၁၂", "9999:59:59"),
]
WORDS = [value.encode() for value in VALUES]
TEXT = "Songs\ntitle,amount,percent,from,start,length\n"
TEXT += '"Café, x",1.5,50%,15.1.26,2026-01-15 14:05,3:20\n'
TEXTS = [TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")]
BOOK = workbook(
    Songs=[
        ["title", "amount", "percent", "from", "start", "length", "upc"],
        [
            *("Rain", 1.5, (0.5, "0%"), (date(2026, 1, 15), "d/m/yy")),
            *((datetime(2026, 1, 15, 14, 5), "d/m/yy h:mm"), (time(0, 3, 20), "[h]:mm:ss")),
            (36000291452, "000000000000"),
        ],
    ]
)
PARTS = unpacked(BOOK)
XML_VALUE = rb'(?<=>)[^<>]+(?=<)|(?<==")[^"]{1,20}(?=")'
XML_WORDS = [b"_xD800_", b"_x0000_", b"e", b"b", b"d", b"str", b"inlineStr", b"XFD1", b"-1e300"]
CELL = rb"(?<=[,;\t\n])[^,;\t\n]+"
ANSWERS = st.fixed_dictionaries(
    {},
    optional={
        "date_order": st.sampled_from(["dmy", "mdy"]),
        "decimal": st.sampled_from(["point", "comma"]),
        "encoding": st.sampled_from(
            ["cp932", "utf-16", "utf-32", "utf-7", "idna", "punycode", "undefined", "hex", "\0"]
        ),
    },
)


@contextmanager
def read_or_refused():
    try:
        yield
    except TableError as error:
        assert str(error).encode()


def check_reading(data, **answers):
    with read_or_refused():
        for preview in preview_table(io.BytesIO(data), ReadOptions(**answers)):
            "".join(preview.titles).encode()
    with read_or_refused():
        for row in read(data, **answers):
            assert b"\0" not in "".join(map(str, row.values())).encode()


@fuzzing(100)
@given(spoiled(TEXTS, [*WORDS, b"+2AA-"]), ANSWERS)
def test_text(data, answers):
    check_reading(data, **answers)


@fuzzing(100)
@given(spoiled(WORDS, WORDS))
def test_cells(data):
    text = data.decode(errors="replace")
    for parse in (cells.decimal, cells.integer, cells.percent, cells.seconds):
        with suppress(ValueError, AmbiguousCellError):
            assert abs(parse(text)) < 10**30
    for parse in (cells.day, cells.moment):
        with suppress(ValueError, AmbiguousCellError):
            assert 1900 <= parse(text).year < 2200
    with suppress(ValueError):
        cells.clock(text)


@fuzzing(20)
@given(spoiled([BOOK]))
def test_a_workbooks_package(data):
    check_reading(data)


@pytest.mark.parametrize("part", ["worksheets/sheet1", "sharedStrings", "styles", "workbook"])
@fuzzing(15)
@given(data=st.data())
def test_a_workbooks_parts(part, data):
    name = f"xl/{part}.xml"
    xml = data.draw(with_other_values(PARTS[name], XML_VALUE, XML_WORDS) | spoiled([PARTS[name]]))
    check_reading(packed(PARTS | {name: xml}))


def check_loading(load, sample, data):
    table = data.draw(with_other_values(sample.encode(), CELL, WORDS) | spoiled([sample.encode()]))
    with transaction.atomic(), read_or_refused():
        load(io.BytesIO(table))
        transaction.set_rollback(True)


@fuzzing(60)
@given(st.sampled_from([logs.AZURACAST, logs.LIBRETIME, logs.RIVENDELL, logs.RADIODJ]), st.data())
def test_station_logs(air, sample, data):
    check_loading(lambda file: load_log(None, air.here, file, "log.csv"), sample, data)


@pytest.mark.parametrize(
    ("load", "sample"),
    [
        (
            lambda file: load_shares(None, file, ReadOptions()),
            "isrc,right,holder,role,percent,from\n{isrc},recording,Sine,label,50,2026-01-01\n",
        ),
        (
            lambda file: load_tariffs(file, ReadOptions()),
            "station,right,basis,amount,currency,from,min_seconds,fee_percent\n"
            "{station},recording,play,0.35,USD,2026-01-01,30,10\n",
        ),
        (
            lambda file: load_plays(file, ReadOptions()),
            "channel,isrc,start,seconds\n{channel},{isrc},2025-01-15 14:05,200\n",
        ),
    ],
    ids=["shares", "tariffs", "plays"],
)
def test_tables_of_money(air, load, sample):
    song = air.song("Rain", isrc="ZZFUZ2600001")
    sample = sample.format(isrc=song.isrc, channel=air.here.name, station=air.here.station.name)
    with transaction.atomic():
        load(io.BytesIO(sample.encode()))
        transaction.set_rollback(True)
    fuzzing(30)(given(st.data())(lambda data: check_loading(load, sample, data)))()
