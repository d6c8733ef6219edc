"""Times `airtally period close` on a large month, and the next close, which has to adjust it.

Every station has a tariff for both rights. Songs are drawn by Zipf's law, and each has three
holders of its recording and two of its composition. Set DATABASE_URL to an empty database to
measure PostgreSQL.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import accumulate

import django

MONTH_START = datetime(2024, 3, 1, 12, tzinfo=UTC)
ZONES = ("UTC", "Asia/Yangon", "Europe/London")
TARIFFS = (("play", "0.35"), ("minute", "0.1275"), ("pool", "5000"))
PERCENTS = {"recording": (50, 35, 10), "composition": (60, 40)}


def add_catalogue(songs: int, holders: int, rng: random.Random) -> list[int]:
    from catalog.models import Share, Song
    from catalog.names import holders_named

    payees = list(holders_named(f"Holder {number}" for number in range(holders)).values())
    catalogue = Song.objects.bulk_create(Song(title=f"Song {number}") for number in range(songs))
    Share.objects.bulk_create(
        Share(song_id=song.pk, right=right, holder_id=holder.pk, percent=percent)
        for song in catalogue
        for right, percents in PERCENTS.items()
        for holder, percent in zip(rng.sample(payees, len(percents)), percents, strict=True)
    )
    return [song.pk for song in catalogue]


def add_station(number: int, song_ids: list[int], rng: random.Random) -> None:
    from django.db import connection

    from monitoring.channels.editing import add_channel
    from monitoring.models import Play
    from reports.royalties.ledger.booking import insert_rows
    from reports.royalties.models import Tariff

    channel = add_channel(None, f"Station {number}", timezone=ZONES[number % len(ZONES)])
    basis, amount = TARIFFS[number % len(TARIFFS)]
    terms = {"basis": basis, "amount": Decimal(amount), "currency": "USD", "fee_percent": 10}
    for right in PERCENTS:
        Tariff.objects.create(
            station=channel.station, right=right, valid_from=date(2024, 1, 1), **terms
        )
    stored = connection.ops.adapt_datetimefield_value
    rows = []
    for position, song_id in enumerate(song_ids):
        start = MONTH_START + timedelta(days=30) * position / len(song_ids)
        seconds = round(rng.uniform(120, 250), 3)
        times = (stored(start), stored(start + timedelta(seconds=seconds)), seconds)
        rows.append((channel.pk, song_id, *times, "heard", "accepted", True, ""))
    columns = ("channel_id", "song_id", "start", "end", "seconds")
    insert_rows(Play, (*columns, "origin", "status", "final", "verdict_note"), rows)


def close(month: str, what: str) -> float:
    """In a process of its own, so that the peak memory is the close's alone."""
    started_s = time.perf_counter()
    command = [sys.executable, "-m", "portal", "period", "close", month]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"closing {month} failed")
    wall_s, cpu_s = time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime
    print(f"{what}: {wall_s:.1f} s ({cpu_s:.1f} s of CPU), {usage.ru_maxrss / 1024:.0f} MB")
    return wall_s


def measure(options: argparse.Namespace) -> None:
    from django.db import connection, transaction
    from django.db.models import Sum

    from monitoring.models import Play
    from portal.home.opening import open_home
    from reports.royalties.models import Charge, Line, Statement

    open_home()
    rng = random.Random(1)
    with transaction.atomic():
        song_ids = add_catalogue(options.songs, options.holders, rng)
        popularity = list(accumulate(1 / rank for rank in range(1, len(song_ids) + 1)))
        for number in range(options.stations):
            count = options.plays // options.stations
            add_station(number, rng.choices(song_ids, cum_weights=popularity, k=count), rng)
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")  # as autovacuum would have done during the month

    first_s = close("2024-03", f"{Play.objects.count():,} plays on {connection.vendor}")
    print(
        ", ".join(f"{m.objects.count():,} {m.__name__.lower()}s" for m in (Charge, Line, Statement))
    )
    sums = Charge.objects.aggregate(
        charged=Sum("amount_minor"), kept=Sum("fee_minor") + Sum("suspense_minor")
    )
    stated = Statement.objects.aggregate(all=Sum("earnings_minor"))["all"]
    print(f"charged - fees - suspense - statements = {sums['charged'] - sums['kept'] - stated}")

    unchanged_s = close("2024-04", "the next close, with nothing to adjust")
    Play.objects.filter(pk__in=Play.objects.filter(song=song_ids[20])).update(status="rejected")
    changed_s = close("2024-05", "the next, after one song's plays were rejected everywhere")
    print(f"against the first close: {unchanged_s / first_s:.2f} and {changed_s / first_s:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = {"plays": 1_000_000, "holders": 5000, "songs": 50_000, "stations": 100}
    for name, default in sizes.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"AIRTALLY_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        django.setup()
        measure(options)


if __name__ == "__main__":
    main()
