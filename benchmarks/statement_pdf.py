"""Times a long royalty statement's PDF, CSV and XLSX, against one a tenth as long."""

import argparse
import os
import resource
import tempfile
import time
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from io import StringIO

import django

TITLES = ["Carrier Wave"] * 18 + ["မိုးရာသီ သီချင်း", "සඳ එළිය"]


def close_a_month(lines: int) -> None:
    from django.core.management import call_command

    from catalog.models import Holder, Share, Song
    from monitoring.channels.editing import add_channel
    from monitoring.models import Play
    from reports.royalties.models import Tariff

    channel = add_channel(None, "City FM")
    Tariff.objects.create(
        station=channel.station,
        valid_from=date(2024, 1, 1),
        amount=Decimal("0.35"),
        currency="USD",
        fee_percent=10,
    )
    long, short = (Holder.objects.create(name=name) for name in ("Long", "Short"))
    for number in range(lines):
        title = f"{TITLES[number % len(TITLES)]} {number}"
        song = Song.objects.create(title=title, isrc=f"ZZAAA24{number:05}", artist_name="Act")
        for holder in [long] if number % 10 else [long, short]:
            Share.objects.create(song=song, right="recording", holder=holder, percent=50)
        start = datetime(2024, 3, 1, tzinfo=UTC) + timedelta(days=28) * number / lines
        end = start + timedelta(seconds=200)
        Play.objects.create(channel=channel, song=song, start=start, end=end, seconds=200)
    call_command("period", "close", "2024-03", stdout=StringIO(), stderr=StringIO())


def measure(lines: int) -> None:
    from django.db import transaction

    from portal.home.opening import open_home
    from reports.documents.issuing import add_missing_documents
    from reports.documents.making import make_document
    from reports.documents.models import Document
    from reports.royalties.models import Period

    open_home()
    with transaction.atomic():
        close_a_month(lines)
    add_missing_documents(Period.objects.get())
    make_document(Document.objects.get(kind="payouts").pk)  # loads WeasyPrint and the fonts
    times_s = []
    for document in Document.objects.filter(kind="statement").order_by("statement__line_count"):
        started_s, started_cpu_s = time.perf_counter(), time.process_time()
        make_document(document.pk)
        times_s.append(time.perf_counter() - started_s)
        cpu_s = time.process_time() - started_cpu_s
        print(
            f"{document.statement.line_count:>6} lines: {times_s[-1]:5.1f} s ({cpu_s:.1f} s of CPU)"
        )
    print(f"ten times the lines take {times_s[1] / times_s[0]:.1f} times as long")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=2000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            AIRTALLY_HOME=home, DATABASE_URL="", DJANGO_SETTINGS_MODULE="portal.settings"
        )
        django.setup()
        measure(arguments.lines)
