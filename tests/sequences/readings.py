"""What each part of the product says has aired, and what it pays for that."""

import csv
import io
from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum
from django.urls import reverse

from catalog.models import Holder
from monitoring.models import Station
from reports.royalties.ledger.inputs import ShareBook
from reports.royalties.ledger.reckoning import reckon
from reports.royalties.models import Line, Period
from reports.soundexchange.report import Declaration, report_of_use
from tests.reports.royalties.books import command

MONTHS = (date(2025, 1, 1), date(2025, 2, 1))
DAYS = {"first_day": "2025-01-01", "last_day": "2025-02-28"}


class Row(NamedTuple):
    station: str
    song: str
    start: datetime
    seconds: Decimal
    status: str
    source: str
    background: bool
    channels: tuple

    @property
    def month(self):
        return self.start.date().replace(day=1)


def _row(cells, background, channels):
    start, seconds = datetime.fromisoformat(cells["start"]), Decimal(str(cells["seconds"]))
    facts = (cells["status"], cells["source"], background, tuple(sorted(channels)))
    return Row(cells["station"], cells["title"], start, seconds, *facts)


def _table(text):
    return csv.DictReader(io.StringIO(text))


def exported_airings():
    rows = _table(command("export", "airings"))
    return sorted(_row(r, r["background"] == "true", r["channels"].split("; ")) for r in rows)


def api_airings(client):
    rows = client.get("/api/v1/airings/").json()["results"]
    return sorted(_row(row, row["background"], row["channels"]) for row in rows)


def dashboard_list(client):
    response = client.get(reverse("reports:airplay"), DAYS | {"export": "csv"})
    return sorted(
        (
            row["station"],
            row["title"],
            datetime.fromisoformat(row["start"]),
            Decimal(row["seconds"]),
        )
        for row in _table(response.getvalue().decode("utf-8-sig"))
    )


def dashboard_figures(client):
    """The plays of each day, all their seconds, and the airings in review."""
    figures = client.get("/api/v1/airplay/", DAYS).json()
    days = Counter({date.fromisoformat(each["day"]): each["plays"] for each in figures["days"]})
    return days, Decimal(str(figures["seconds"])), figures["in_review"]


def reported_to_soundexchange():
    """Plays by station, month and song."""
    plays = Counter()
    for station in Station.objects.all():
        for month in MONTHS:
            content = report_of_use(station, month, Declaration("A", None, {})).content
            for record in content.decode().replace("^", "").splitlines()[1:]:
                fields = record.split("|")
                plays[station.name, month, fields[3]] = int(fields[-1])
    return plays


def ledger():
    """Cents by station, month, holder and right: those booked, and those that closes will book."""
    lines = Line.objects.values_list(
        "charge__station__name", "charge__month", "holder__name", "charge__right"
    )
    cents = Counter({row[:-1]: row[-1] for row in lines.annotate(Sum("amount_minor")).order_by()})
    names, shares = dict(Holder.objects.values_list("pk", "name")), ShareBook()
    closed = set(Period.objects.values_list("month", flat=True))
    for month in MONTHS:
        for due in reckon(month, shares, is_closed=month in closed):
            for right, entries in due.entries.items():
                for part in (part for entry in entries for part in entry.parts):
                    cents[due.station.name, month, names[part.holder_id], right] += (
                        part.amount_minor
                    )
    return cents


def stated():
    """Cents by holder, over all statements."""
    cents = Counter()
    for row in _table(command("export", "statements")):
        cents[row["holder"] or row["kind"]] += int(Decimal(row["amount"]) * 100)
    return cents
