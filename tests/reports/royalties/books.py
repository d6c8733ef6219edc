"""A small society to test with, driven through the same commands that an operator uses."""

import csv
import io
from datetime import date
from decimal import Decimal

from django.core.management import call_command

from catalog.models import Song
from monitoring.channels.editing import add_channel
from reports.royalties.models import Statement

A, B = "ZZTST2600001", "ZZTST2600002"
HEADERS = {
    "shares": "isrc,holder,percent,from,role,disputed,right",
    "tariffs": "station,basis,amount,currency,from,min_seconds,fee_percent,holdback_percent,right,"
    "background_percent",
    "plays": "channel,isrc,start,seconds",
    "terms": "holder,withholding_percent,currency,threshold",
    "payments": "holder,currency,amount,paid_on,reference",
}


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


def amounts_of(exported):
    """What `export statements` gives each holder, the fee and suspense, leaving out zeros."""
    rows = csv.DictReader(io.StringIO(exported))
    return {r["holder"] or r["kind"]: r["amount"] for r in rows if Decimal(r["amount"])}


class Books:
    def __init__(self, folder):
        self.folder = folder
        self.a = Song.objects.create(title="Song A", isrc=A)
        self.b = Song.objects.create(title="Song B", isrc=B)
        self.north = add_channel(None, "North").station
        self.south = add_channel(None, "South").station

    def load(self, kind, *rows, flags=()):
        """Rows may stop short. The right is `recording` unless a row goes on to give it."""
        columns = HEADERS[kind].split(",")
        lines = [HEADERS[kind]]
        for row in rows:
            cells = row.split(",") + [""] * (len(columns) - len(row.split(",")))
            if "right" in columns:
                cells[columns.index("right")] = cells[columns.index("right")] or "recording"
            lines.append(",".join(cells))
        file = self.folder / f"{kind}.csv"
        file.write_text("\n".join(lines), encoding="utf-8")
        return command("load", kind, file, *flags)

    def close(self, month):
        command("period", "close", month)
        return self.exported(month)

    def exported(self, month):
        return amounts_of(command("export", "statements", "--period", month))

    def statement(self, holder, month, **filters):
        first_day = date.fromisoformat(f"{month}-01")
        return Statement.objects.get(holder_name=holder, period__month=first_day, **filters)
