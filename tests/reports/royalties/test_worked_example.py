"""The rules' worked example, through the real commands in processes of their own."""

import csv
import io
import os
import subprocess
from urllib.parse import urlsplit

import pytest
from django.db import connection

from tests.reports.royalties.books import A, B

SHEET = f"isrc,title,artist\n{A},Song A,Singer\n{B},Song B,Singer\n"
SHARES = f"""isrc,right,holder,role,percent,from
{A},recording,Label,label,50,2026-01-01
{A},recording,Singer,artist,45,2026-01-01
{A},recording,Band,artist,5,2026-01-01
{B},recording,Label,label,50,2026-01-01
{B},recording,Singer,artist,25,2026-01-01
"""
TARIFFS = """station,right,basis,amount,currency,from,min_seconds,fee_percent
North,recording,play,0.35,USD,2026-01-01,30,10
South,recording,pool,100.00,USD,2026-01-01,,10
"""
PLAYS = "\n".join(
    [
        "channel,isrc,start,seconds",
        *(f"North,{A},2026-01-0{day}T10:00:00,200" for day in range(1, 8)),
        f"North,{A},2026-01-08T10:00:00,20",
        *(f"North,{B},2026-01-0{day}T11:00:00,180" for day in range(1, 4)),
        f"South,{A},2026-01-01T10:00:00,400",
        f"South,{B},2026-01-01T11:00:00,200",
    ]
)


@pytest.fixture
def installation(airtally, db):
    """On PostgreSQL if the suite is, in a database of its own."""
    if connection.vendor != "postgresql":
        yield airtally
        return
    name = f"{connection.settings_dict['NAME']}_example"
    with connection._nodb_cursor() as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {name}")
        cursor.execute(f"CREATE DATABASE {name}")
    url = urlsplit(os.environ["DATABASE_URL"])
    airtally.env["DATABASE_URL"] = url._replace(path=f"/{name}").geturl()
    yield airtally
    with connection._nodb_cursor() as cursor:
        cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_the_example_comes_out_exactly_though_three_closes_race(installation, tmp_path):
    airtally = installation
    for name, text in {
        "sheet": SHEET,
        "shares": SHARES,
        "tariffs": TARIFFS,
        "plays": PLAYS,
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    airtally("ingest", "--sheet", tmp_path / "sheet.csv", "--label", "Label")
    airtally("channel", "add", "North")
    airtally("channel", "add", "South")
    for kind in ("shares", "tariffs", "plays"):
        airtally("load", kind, tmp_path / f"{kind}.csv")

    close = airtally.command("period", "close", "2026-01")
    racers = [
        subprocess.Popen(close, env=airtally.env, stdout=subprocess.PIPE, text=True)
        for _ in range(3)
    ]
    outputs = sorted(racer.communicate(timeout=300)[0] for racer in racers)

    assert [racer.returncode for racer in racers] == [0, 0, 0]
    totals = "USD: charged 103.50 = fees 10.36 + holders 85.41 + suspense 7.73\n"
    assert outputs == [
        f"2026-01 was closed already.\n{totals}",
        f"2026-01 was closed already.\n{totals}",
        f"Closed 2026-01. Statements issued: 3.\n{totals}",
    ]
    exported = airtally("export", "statements", "--period", "2026-01", "--format", "csv").stdout
    assert [row[:5] for row in csv.reader(io.StringIO(exported))] == [
        ["period", "kind", "holder", "currency", "amount"],
        ["2026-01", "holder", "Band", "USD", "3.11"],
        ["2026-01", "holder", "Label", "USD", "46.57"],
        ["2026-01", "holder", "Singer", "USD", "35.73"],
        ["2026-01", "fee", "", "USD", "10.36"],
        ["2026-01", "suspense", "", "USD", "7.73"],
    ]
