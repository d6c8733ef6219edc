"""Times a station's compliance pages with only its own month of plays, then among many more.

scripts/with-postgres.sh .venv/bin/python benchmarks/compliance_pages.py --plays 5000000
"""

import argparse
import os
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time as clock
from datetime import timedelta
from io import BytesIO
from statistics import median
from typing import Any

import django

DAYS, GAP_S, SONG_S, ROTATION = 30, 240, 200, 2000
SYLLABLES = [consonant + vowel for consonant in "bdgklmnprstvz" for vowel in "aeiou"]


@contextmanager
def timed(what: str) -> Iterator[None]:
    began_s = time.perf_counter()
    yield
    print(f"{what}: {time.perf_counter() - began_s:.2f} s", flush=True)


def add_songs(count: int, chance: random.Random) -> list[Any]:
    from catalog.models import Master, Revision, Song

    def words() -> str:
        return " ".join("".join(chance.choices(SYLLABLES, k=3)) for _ in range(2)).title()

    artists = [words() for _ in range(count // 8)]
    songs = [
        Song(
            title=words(), artist_name=chance.choice(artists), language=chance.choice(["my", "en"])
        )
        for _ in range(count)
    ]
    songs[0].kind = Song.Kind.ADVERT
    aired = Song.objects.bulk_create(songs, batch_size=5000)[:ROTATION]
    Master.objects.bulk_create(
        Master(song=song, sha256=f"{song.pk:064}", duration_s=SONG_S) for song in aired
    )
    Revision.advance()
    return aired


def add_month(channel: Any, songs: list[Any], chance: random.Random) -> BytesIO:
    """Returns its log, whose clock is 95 s ahead and which leaves out one play in fifty."""
    from django.utils import timezone

    from monitoring.models import AirSpan, Play
    from reports.compliance.models import BlockedSong, Booking, Licence, Quota

    now = timezone.now()
    first = now - timedelta(days=DAYS)
    plays, lines = [], ["start,title,artist"]
    for number in range(DAYS * 86_400 // GAP_S):
        song = chance.choice(songs) if number % 30 else songs[0]
        start = first + timedelta(seconds=number * GAP_S)
        end = start + timedelta(seconds=SONG_S)
        plays.append(Play(channel=channel, song=song, start=start, end=end, seconds=SONG_S))
        logged = (start + timedelta(seconds=95)).astimezone(channel.zone)
        if number % 50:
            lines.append(f"{logged:%Y-%m-%d %H:%M:%S},{song.title.upper()},{song.artist_name}")
    Play.objects.bulk_create(plays, batch_size=5000)
    AirSpan.objects.create(
        channel=channel, start_s=first.timestamp(), end_s=now.timestamp(), silent=False
    )
    terms = {"station": channel.station, "first_day": first.date() + timedelta(days=3)}
    Licence.objects.create(**terms)
    BlockedSong.objects.create(song=songs[1], **terms)
    Booking.objects.create(song=songs[0], spots=300, last_day=now.date(), **terms)
    Quota.objects.create(station=channel.station, languages=["my"], percent=40, from_time=clock(6))
    return BytesIO("\n".join(lines).encode())


def multiply_plays(channel: Any, total: int) -> None:
    """Copies the month to other stations and to the eleven months before."""
    from django.db import connection

    from monitoring.channels.editing import add_channel
    from monitoring.models import Play

    month = Play.objects.count()
    last_id, channels = Play.objects.latest("pk").pk, [channel]
    earlier = "{} - %s * INTERVAL '1 day'"
    if connection.vendor == "sqlite":
        earlier = "DATETIME({}, -%s || ' days')"
    for copy in range(1, -(-total // month)):
        if not copy % 12:
            channels.append(add_channel(None, f"Station {copy // 12}"))
        with connection.cursor() as cursor:
            cursor.execute(
                'INSERT INTO monitoring_play (channel_id, song_id, start, "end", seconds, origin,'
                f" status, final, verdict_note) SELECT %s, song_id, {earlier.format('start')}, "
                + earlier.format('"end"')
                + ", seconds, origin, status, final, '' FROM monitoring_play WHERE id <= %s",
                [channels[-1].pk, *[copy % 12 * (DAYS + 1)] * 2, last_id],
            )


def time_pages(client: Any, station_id: int) -> dict[str, tuple[float, int]]:
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    results = {}
    for path in ["/", *(f"/compliance/{station_id}/{to}" for to in ("", "findings/", "breaches/"))]:
        times_s = []
        for _ in range(7):
            began_s = time.perf_counter()
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            times_s.append(time.perf_counter() - began_s)
        results[path] = median(times_s), len(queries)
    return results


def measure(plays: int, song_count: int) -> None:
    from django.core.management import call_command
    from django.test import Client

    from monitoring.channels.editing import add_channel
    from monitoring.models import Play
    from portal.models import User
    from reports.compliance.findings import refresh_findings
    from reports.compliance.logs.loading import load_log
    from reports.compliance.models import CatalogueStamp

    call_command("migrate", verbosity=0)
    chance = random.Random(1)
    channel = add_channel(None, "City FM", timezone="Asia/Yangon")
    log = add_month(channel, add_songs(song_count, chance), chance)
    with timed("loading a month's log"):
        load_log(None, channel, log, "log.csv")
    with timed(f"its first comparison, against {song_count:,} songs"):
        refresh_findings([channel.pk])
    CatalogueStamp.advance()
    with timed("looking its titles up again after a change to the catalogue"):
        refresh_findings([channel.pk])

    client = Client(SERVER_NAME="localhost")
    client.force_login(user := User.objects.create_user("station@example.org"))
    channel.station.accounts.add(user)
    few, alone = Play.objects.count(), time_pages(client, channel.station_id)
    multiply_plays(channel, plays)
    print(f"{'page':26}{few:>14,} plays{Play.objects.count():>14,} plays   ratio")
    for path, (among_s, queries) in time_pages(client, channel.station_id).items():
        alone_s, alone_queries = alone[path]
        print(
            f"{path:26}{alone_s * 1000:8.0f} ms {alone_queries:3} SQL "
            f"{among_s * 1000:8.0f} ms {queries:3} SQL {among_s / alone_s:7.2f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plays", type=int, default=5_000_000)
    parser.add_argument("--songs", type=int, default=100_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"AIRTALLY_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        django.setup()
        measure(arguments.plays, arguments.songs)


if __name__ == "__main__":
    main()
